package routes

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func newKey(s *harness.Server, owner *harness.User) (key *harness.Client, id int64) {
	made := owner.Post("api-keys", JSON{"name": "sync", "scopes": []string{"users:read", "users:write"}}).Want(201)
	return s.Bearer(made.Str("key")), made.Int("apiKey.id")
}

func TestAKeyDoesNotFollowItsOwnerOutOfAFirm(t *testing.T) {
	s := start(t)
	root, ash, birch := s.SuperAdmin(), s.Firm(), s.Firm()
	for name, c := range map[string]struct {
		role, route string
		method      string
		body        JSON
	}{
		"moved":               {"admin", "users/{id}", "PATCH", JSON{"firm_id": birch}},
		"made a super admin":  {"admin", "users/{id}/role", "PUT", JSON{"role": "super_admin"}},
		"demoted into a firm": {"super_admin", "users/{id}/role", "PUT", JSON{"role": "admin", "firm_id": birch}},
	} {
		ana := s.User(c.role, JSON{"firm_id": ash})
		key, _ := newKey(s, ana)
		key.Get("users").Want(200)
		root.Do(c.method, at(c.route, ana.ID), c.body).Want(200)
		wantEqual(t, name, key.Get("users").Status, 401)
	}
}

func TestARequestThatWaitsLosesItsRightWithItsCaller(t *testing.T) {
	s := start(t)
	root, birch := s.SuperAdmin(), s.Firm()
	ana, ben, cleo := s.User("admin"), s.User("admin"), s.User("admin")
	key, keyID := newKey(s, ana)
	s.Restart(Env{"BCRYPT_COST": "14"})
	for i, c := range []struct {
		caller *harness.Client
		end    func() *harness.Response
		status int
	}{
		{key, func() *harness.Response { return ana.Delete(at("api-keys/{id}", keyID)) }, 401},
		{ben.Client, func() *harness.Response { return root.Put(at("users/{id}/role", ben.ID), JSON{"role": "user"}) }, 403},
		{cleo.Client, func() *harness.Response { return root.Patch(at("users/{id}", cleo.ID), JSON{"firm_id": birch}) }, 403},
	} {
		answered := make(chan *harness.Response)
		go func() {
			answered <- c.caller.Post("register", JSON{"username": fmt.Sprint("late", i), "password": harness.Password})
		}()
		// Long enough for the request to be let in, and a fraction of its hash.
		time.Sleep(200 * time.Millisecond)
		c.end().Want(200)
		(<-answered).Want(c.status)
	}
	root.Get("users?q=late").WantField("total", 0)
}

func TestAnInviteeIsNotTheOtherSuperAdmin(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	invited := root.Post("invitations", JSON{"email": "second@example.com", "role": "super_admin"}).Want(201)
	own := at("users/{id}", root.ID)
	root.Put(own+"/role", JSON{"role": "admin"}).WantError(409, "last_super_admin")
	root.Put(own+"/status", JSON{"status": "inactive"}).WantError(409, "last_super_admin")
	root.Delete(own).WantError(409, "last_super_admin")
	useLink(s.Client(), linkToken(invited)).Want(200)
	root.Delete(own).Want(200)
}

func TestAResetOfTheIssuersFactorsVoidsTheirLinks(t *testing.T) {
	s := start(t)
	ada := s.User("admin")
	invited := ada.Post("invitations", JSON{"email": "new@example.com"}).Want(201)
	s.SuperAdmin().Post(at("users/{id}/reset-mfa", ada.ID), nil).Want(200)
	useLink(s.Client(), linkToken(invited)).WantError(400, "invalid_link")
}

func TestASuspensionForgetsTrustedDevices(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	mara.EnrolTOTP()
	mara.Login(mara, JSON{"totp_code": mara.Code(), "trust_device": true}).WantField("success", true)
	for _, status := range []string{"suspended", "active"} {
		s.SuperAdmin().Put(at("users/{id}/status", mara.ID), JSON{"status": status}).Want(200)
	}
	wantChallenge(t, mara.Login(mara), "mfa_required")
}

func TestEachFirmSeesWhoLeftOrJoinedIt(t *testing.T) {
	s := start(t)
	root, ash, birch := s.SuperAdmin(), s.Firm(), s.Firm()
	admins := []*harness.User{s.User("admin", JSON{"firm_id": ash}), s.User("admin", JSON{"firm_id": birch})}
	mara := s.Register("user", JSON{"firm_id": ash})
	root.Patch(at("users/{id}", mara.ID), JSON{"firm_id": birch, "department": "Mergers"}).Want(200)
	admins[0].Get("audit-logs?action=user_update").WantAbsent("logs.0.details.changes")
	admins[1].Get("audit-logs?action=user_update").WantField("logs.0.details.changes.department.to", "Mergers")
	for _, admin := range admins {
		admin.Get(at("audit-logs?action=user_update&userId={id}", mara.ID)).WantField("total", 1).WantField("logs.0.actorId", root.ID).
			WantField("logs.0.details.fromFirmId", ash).WantField("logs.0.details.toFirmId", birch)
	}
	root.Put(at("users/{id}/role", mara.ID), JSON{"role": "super_admin"}).Want(200)
	admins[1].Get("audit-logs?action=role_change").WantField("total", 1).WantField("logs.0.userId", mara.ID)
	admins[0].Get("audit-logs?action=role_change").WantField("total", 0)

	root.Patch(at("firms/{id}", ash), JSON{"description": "Timber"}).Want(200)
	admins[0].Get("audit-logs?action=firm_update").WantField("logs.0.details.changes", JSON{"description": JSON{"from": "", "to": "Timber"}})
}

func TestAnExportEndsWithItsReadersRight(t *testing.T) {
	s := start(t)
	ada := s.User("admin")
	// Far more than the sockets between server and client can hold.
	last := fmt.Sprint("id = ", s.QueryInt("SELECT max(id) FROM audit_logs"))
	s.Exec("UPDATE audit_logs SET user_agent = $1 WHERE "+last, strings.Repeat("x", 8000))
	s.Exec(`WITH RECURSIVE copies (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM copies WHERE i < 5000)
		INSERT INTO audit_logs SELECT id + i, user_id, actor_id, firm_id, action, status, ip, user_agent, timestamp, details, key_id, mac FROM audit_logs, copies WHERE ` + last)
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+s.Addr+"/api/auth/audit-logs/export", nil)
	request.Header.Set("Authorization", "Bearer "+ada.Token)
	export, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer export.Body.Close()
	s.SuperAdmin().Put(at("users/{id}/role", ada.ID), JSON{"role": "user"}).Want(200)
	if read, err := io.Copy(io.Discard, export.Body); export.StatusCode != http.StatusOK || err == nil {
		t.Errorf("status %d, and all %d bytes came", export.StatusCode, read)
	}
}
