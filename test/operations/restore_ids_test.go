package operations

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func newKey(u *harness.User) *harness.Response {
	return u.Post("api-keys", body{"name": "script", "scopes": []string{"users:read"}}).Want(201)
}

// newIDs makes one of each thing that others remember by number.
func newIDs(s *harness.Server) map[string]int64 {
	user := s.User("user")
	ids := map[string]int64{"firm": s.Firm(), "user": user.ID, "key": newKey(user).Int("apiKey.id")}
	ids["audit entry"] = s.SuperAdmin().Get("audit-logs").Want(200).Int("logs.0.id")
	return ids
}

func wantAllAbove(t *testing.T, ids, earlier map[string]int64) {
	t.Helper()
	for kind, id := range ids {
		if id <= earlier[kind] || id > math.MaxInt32 {
			t.Errorf("the new %s has id %d, after %d", kind, id, earlier[kind])
		}
	}
}

// loseDatabase leaves what a new machine has: the keys alone.
func loseDatabase(t *testing.T, s *harness.Server) {
	t.Helper()
	s.Stop()
	files, _ := filepath.Glob(s.DatabasePath() + "*")
	for _, file := range files {
		check(t, os.Remove(file))
	}
}

func TestNoIDIsGivenOutTwiceAfterALoss(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, onSQLite)
	s.User("user")
	older := backUp(t, s)
	newIDs(s)
	newer := backUp(t, s)
	last := newIDs(s)
	for _, file := range []string{newer, newer, older} {
		loseDatabase(t, s)
		s.Run("restore", file).Want(0, "skipped", "may work again")
		s.Start()
		ids := newIDs(s)
		wantAllAbove(t, ids, last)
		last = ids
	}
	verifiedHead(s)
	s.Exec("DELETE FROM audit_logs WHERE id = (SELECT max(id) FROM audit_logs WHERE id < 1000000)")
	s.Run("audit", "verify").Want(1, "removed")
	wantCount(t, s, 0, `sqlite_schema WHERE sql LIKE '%AUTOINCREMENT%' AND name NOT LIKE '%version%'
		AND name NOT IN (SELECT name FROM sqlite_sequence WHERE seq > 1000000)`)
}

func TestADatabaseThatKnowsNothingOfTheLossIsNotBelieved(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, onSQLite)
	mara := s.User("user")
	file := backUp(t, s)
	last := newIDs(s)
	for _, standIn := range []func(){
		func() { s.Run("list-users").Want(0, "Making a new database") },
		func() { check(t, os.WriteFile(s.DatabasePath(), read(t, file), 0o600)) },
	} {
		loseDatabase(t, s)
		standIn()
		s.Run("restore", "--force", file).Want(0, "skipped")
		s.Start()
		mara.Post("refresh", nil).Want(200)
		ids := newIDs(s)
		wantAllAbove(t, ids, last)
		last = ids
	}
}

func TestAnImportKeepsNoIDThatMayHaveBeenLost(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, onSQLite)
	s.SuperAdmin()
	file := backUp(t, s)
	lost := newIDs(s)
	loseDatabase(t, s)
	s.Run("restore", "--ids-above", "-1", file).Want(2)
	s.Run("restore", "--finish", file).Want(2)
	s.Run("restore", "--finish").Want(1, "there is no database")
	s.Run("restore", "--ids-above", "500000000", file).Want(0)
	list := fmt.Sprintf("id,username,firm_id,firm_code\n%d,heir,%d,elm\n", lost["user"], lost["firm"])
	s.RunInput(list, "import", "/dev/stdin").Want(0, "Added under a new id: 1", "gets a new one")
	wantCount(t, s, 1, "memberships WHERE user_id > 500000000 AND firm_id > 500000000")
}

func TestServicesRefuseTheTokensFromBeforeARestore(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, onSQLite)
	mara := s.User("user")
	file := backUp(t, s)
	for _, department := range []string{"a", "b", "c"} {
		s.SuperAdmin().Patch(fmt.Sprint("users/", mara.ID), body{"department": department}).Want(200)
	}
	lost := s.QueryInt("SELECT claims_version FROM users WHERE id = $1", mara.ID)
	loseDatabase(t, s)
	s.Run("restore", file).Want(0)
	s.Start()
	_, claims := harness.DecodeJWT(t, mara.Post("refresh", nil).Want(200).Cookie("accessToken").Value)
	if claims.Int("ver") <= lost {
		t.Errorf("ver went from %d to %d", lost, claims.Int("ver"))
	}
	wantCount(t, s, 1, "changes WHERE kind = 'claims' AND user_id = $1 AND version = $2", mara.ID, claims.Int("ver"))
}

func TestWhatWasRevokedSinceTheBackupStaysRevoked(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, onSQLite)
	mara := s.User("admin")
	stolen, revoked, kept := mara.Another(), newKey(mara), newKey(mara)
	file := backUp(t, s)
	_, session := harness.DecodeJWT(t, stolen.Post("refresh", nil).Want(200).Cookie("accessToken").Value)
	mara.Delete("sessions/" + session.Str("sid")).Want(200)
	mara.Delete(fmt.Sprint("api-keys/", revoked.Int("apiKey.id"))).Want(200)
	late := s.User("user")
	s.Stop()
	s.Run("restore", "--force", file).Want(0, "stay ended: 2")
	s.Start()
	stolen.Post("refresh", nil).Want(401)
	mara.Post("refresh", nil).Want(200)
	s.Client().Header("Authorization", "Bearer "+revoked.Str("key")).Get("users").Want(401)
	s.Client().Header("Authorization", "Bearer "+kept.Str("key")).Get("users").Want(200)
	wantCount(t, s, 1, "changes WHERE kind = 'session' AND user_id = $1", late.ID)
}

func TestRestoringTheWrongBackupFirstRevokesNothing(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, onSQLite)
	mara := s.User("admin")
	older := backUp(t, s)
	key := newKey(mara)
	newer := backUp(t, s)
	last := newIDs(s)
	s.Stop()
	s.Run("restore", "--force", older).Want(0)
	s.Run("restore", "--force", newer).Want(0, "may work again")
	s.Start()
	s.Client().Header("Authorization", "Bearer "+key.Str("key")).Get("users").Want(200)
	wantAllAbove(t, newIDs(s), last)
}
