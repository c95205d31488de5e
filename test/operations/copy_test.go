package operations

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

// contents returns every value of the database, sorted within its column.
func contents(t *testing.T, s *harness.Server) map[harness.Column][]string {
	t.Helper()
	values := map[harness.Column][]string{}
	for _, column := range s.Columns() {
		if column.Table == "goose_db_version" {
			continue
		}
		rows, err := s.DB().Query(fmt.Sprintf("SELECT %q FROM %q", column.Name, column.Table))
		check(t, err)
		values[column] = []string{}
		for rows.Next() {
			var value any
			check(t, rows.Scan(&value))
			values[column] = append(values[column], fmt.Sprintf("%#v", value))
		}
		check(t, rows.Err())
		slices.Sort(values[column])
	}
	return values
}

func TestCopyKeepsEverything(t *testing.T) {
	t.Parallel()
	url := postgres.Database(t)
	s := harness.Start(t, onSQLite, env{"JWT_ALGORITHM": "ES256"})
	root, mara := s.SuperAdmin(), s.User("admin", body{"fullname": `Māra "林" \N O'Lind`})
	mara.EnrolTOTP()
	key := mara.Post("api-keys", body{"name": "reports", "scopes": []string{"users:read"}}).Want(201).Str("key")
	invitation := root.Post("invitations", body{"email": "new@example.com"}).Want(201).Str("setup_url")
	deleted := s.User("user")
	root.Delete(fmt.Sprintf("users/%d", deleted.ID)).Want(200)
	s.Stop()

	copied := s.Run("copy-db", url).Want(0, "chain is valid")
	if copied.Stderr != "" || !strings.Contains(copied.Stdout, verifiedHead(s)) {
		t.Fatalf("want no warning, and the head of the original:\n%s", copied.Output())
	}
	moved := s.NewNode(env{"DATABASE_URL": url})
	want, got := contents(t, s), contents(t, moved)
	for column := range want {
		if _, found := got[column]; !found || !slices.Equal(got[column], want[column]) {
			t.Errorf("%v holds %v, want %v", column, got[column], want[column])
		}
	}

	moved.Start()
	moved.Bearer(mara.Token).Get("me").Want(200)
	mara.On(moved).Post("refresh", nil).Want(200)
	moved.Bearer(key).Get("users").Want(200)
	moved.Bearer(deleted.Token).Get("me").Want(401)
	moved.Client().Login(mara, body{"totp_code": mara.Code()}).Want(200).WantField("success", true)
	_, token, _ := strings.Cut(invitation, "#")
	moved.Client().Post("setup", body{"token": token, "password": harness.Password}).Want(200)
	root.On(moved).Post("register", body{"username": "next", "password": harness.Password}).Want(201).WantField("user.id", deleted.ID+1)
	root.On(moved).Post("firms", body{"name": "Next", "code": "next"}).Want(201)
	mara.On(moved).Post("logout", nil).Want(200)
	verifiedHead(moved)
}

func TestCopyUnderLoadIsOneSnapshot(t *testing.T) {
	t.Parallel()
	url := postgres.Database(t)
	s := harness.Start(t, onSQLite)
	busy := startLoad(t, s)
	s.Run("copy-db", url).Want(0, "chain is valid", "has changed since the snapshot", "into a new, empty database")
	busy.stop()
	busy.wantAllServed()

	moved := s.Node(env{"DATABASE_URL": url})
	rotations := moved.QueryInt("SELECT sum(generation) - count(*) * min(generation) FROM refresh_tokens")
	wantCount(t, moved, rotations, "audit_logs WHERE action = 'token_refresh'")
	for _, w := range busy.workers {
		w.On(moved).Post("refresh", nil).Want(200)
	}
}

func TestCopyGoesOnlyIntoAnEmptyDatabase(t *testing.T) {
	t.Parallel()
	url, s := postgres.Database(t), seeded(t)
	target := s.NewNode(env{"DATABASE_URL": url})
	_, err := target.DB().Exec("CREATE TABLE invoices (id int)")
	check(t, err)
	s.Run("copy-db", url).Want(1, "not empty", "invoices")
	wantCount(t, target, 1, "pg_tables WHERE schemaname = 'public'")
	_, err = target.DB().Exec("DROP TABLE invoices")
	check(t, err)

	target.Run("migrate").Want(0)
	s.Run("copy-db", url).Want(0)
	s.Run("copy-db", url).Want(1, "not empty")
	target.Run("copy-db", url).Want(1, "DATABASE_URL")
}

func TestFailedCopyLeavesNoRows(t *testing.T) {
	t.Parallel()
	url, s := postgres.Database(t), seeded(t)
	s.Exec("UPDATE users SET fullname = CAST(x'ff' AS TEXT) WHERE id = 2")
	s.Run("copy-db", url).Want(1, "nothing was copied", "table users")
	wantCount(t, s.NewNode(env{"DATABASE_URL": url}), 0, "firms")

	s.Exec("UPDATE users SET fullname = '' WHERE id = 2")
	s.Exec("UPDATE audit_logs SET ip = '192.0.2.1' WHERE id = 2")
	s.Run("copy-db", url).Want(0, "broken at entry 2, in the SQLite database too")
}

func TestCopyNeverPrintsThePassword(t *testing.T) {
	t.Parallel()
	s := seeded(t)
	closed := fmt.Sprintf("keyturn:database-secret@127.0.0.1:%d/keyturn", harness.FreePort(t))
	for url, code := range map[string]int{"mysql://" + closed: 2, "postgres://" + closed: 1, "postgres://" + closed + "?sslmode=perhaps": 1} {
		if output := s.Run("copy-db", url).Want(code).Output(); strings.Contains(output, "database-secret") {
			t.Errorf("the password was printed: %s", output)
		}
	}
	wantCount(t, s, 0, "audit_logs WHERE details LIKE '%database-secret%'")
}
