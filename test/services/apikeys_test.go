package services

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAScriptReadsTheAuditLog(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"DATABASE_URL": ""})
	admin, outsider := s.User("admin"), s.User("admin", JSON{"firm_id": s.Firm()})
	key, id := makeKey(admin, "audit:read")
	listed := admin.Get("api-keys").Want(200).WantField("total", 1).WantField("apiKeys.0.lastUsedAt", nil).WantField("apiKeys.0.expiresAt", nil)
	if prefix := listed.Str("apiKeys.0.prefix"); !strings.HasPrefix(key, prefix) || len(key)-len(prefix) < 22 {
		t.Errorf("the key %s has the prefix %s", key, prefix)
	}

	script := s.Bearer(key)
	script.Get(fmt.Sprint("audit-logs?action=login&userId=", admin.ID)).Want(200).WantField("total", 1)
	script.Get(fmt.Sprint("audit-logs?userId=", outsider.ID)).Want(200).WantField("total", 0)
	script.Get("audit-logs/export?format=csv").Want(200)
	script.Get("audit-logs/verify").Want(403)
	script.Get("users").WantError(403, "insufficient_scope")
	harness.Eventually(t, "the use is recorded", func() bool { return admin.Get("api-keys").Str("apiKeys.0.lastUsedAt") != "" })

	outsider.Get("api-keys").WantField("total", 0)
	outsider.Delete(fmt.Sprint("api-keys/", id)).WantError(404, "not_found")
	s.Bearer(withByteChanged(key, len(key)-1)).Get("audit-logs").Want(401)
	inCookie := s.Client()
	inCookie.Jar.Set("accessToken", key)
	inCookie.Get("audit-logs").Want(401)
	admin.Delete(fmt.Sprint("api-keys/", id)).Want(200)
	script.Get("audit-logs").Want(401)
	for _, action := range []string{"api_key_create", "api_key_revoke"} {
		admin.Get("audit-logs?action="+action).WantField("total", 1).WantField("logs.0.actorId", admin.ID)
	}
	if strings.Contains(read(t, s.DatabasePath())+read(t, s.DatabasePath()+"-wal")+s.Output(), key[len(key)-20:]) {
		t.Error("the key is in the database or the log")
	}
}

func TestWhoMayGrantWhichScope(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	owners := []*harness.User{s.User("user"), s.User("manager"), s.User("admin"), s.SuperAdmin()}
	for scope, lowest := range map[string]int{"reports:read": 2, "revocations:read": 3, "tokens:introspect": 3} {
		for level, owner := range owners {
			want := 201
			if level < lowest {
				want = 403
			}
			owner.Post("api-keys", JSON{"name": "script", "scopes": []string{scope}}).Want(want)
		}
	}
	for _, body := range []JSON{
		{"scopes": []string{"audit:read"}},
		{"name": "script"},
		{"name": "script", "scopes": []string{}},
		{"name": "script", "scopes": []string{""}},
		{"name": "script", "scopes": []string{"reports:read revocations:read"}},
		{"name": "script", "scopes": []string{"audit:read"}, "expiresAt": "2001-01-01T00:00:00Z"},
		{"name": "script", "scopes": []string{"audit:read"}, "expiresAt": "tomorrow"},
	} {
		owners[2].Post("api-keys", body).WantError(400, "invalid_input")
	}
}

func TestMakingAKeyNeedsARecentSignIn(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	admin := s.User("admin")
	s.Restart(harness.Env{"REAUTH_WINDOW": "1s"})
	time.Sleep(1100 * time.Millisecond)
	body := JSON{"name": "script", "scopes": []string{"audit:read"}}
	admin.Post("api-keys", body).WantError(403, "reauthentication_required")
	body["password"] = "not the password"
	admin.Post("api-keys", body).WantError(400, "wrong_password")
	body["password"] = admin.Password
	admin.Post("api-keys", body).Want(201)
}

func TestWhatAKeyNeverDoes(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	root, admin, user := s.SuperAdmin(), s.User("admin"), s.User("user")
	key, id := makeKey(root, "audit:read", "users:read", "users:write", "revocations:read", "tokens:introspect", "reports:read")
	readOnly, _ := makeKey(root, "users:read")
	script := s.Bearer(key)
	at := func(format string, u *harness.User) string { return fmt.Sprintf(format, u.ID) }
	newcomer := func(role string) JSON {
		return JSON{"email": "new@example.com", "password": harness.Password, "role": role}
	}
	for _, answer := range []*harness.Response{
		script.Get("me"), script.Patch("me", JSON{"fullname": "X"}), script.Get("sessions"), script.Delete("sessions"),
		script.Post("change-password", JSON{"current_password": root.Password, "new_password": "another-Quince-83-meadow"}),
		script.Post("mfa/setup", JSON{"password": root.Password}), script.Get("trusted-devices"),
		script.Get("api-keys"), script.Delete(fmt.Sprint("api-keys/", id)),
		script.Post("api-keys", JSON{"name": "child", "scopes": []string{"audit:read"}, "password": root.Password}),
		script.Put(at("reset-password/%d", user), JSON{"newPassword": "another-Quince-83-meadow"}),
		script.Post(at("users/%d/reset-mfa", user), nil), script.Post(at("users/%d/reset-link", user), nil),
		script.Post("invitations", JSON{"email": "new@example.com"}),
		script.Patch(at("users/%d", user), JSON{"email": "elsewhere@example.com"}),
		script.Post("register", newcomer("admin")), script.Post("register", newcomer("super_admin")),
		script.Put(at("users/%d/role", user), JSON{"role": "admin"}), script.Put(at("users/%d/role", admin), JSON{"role": "user"}),
		script.Put(at("users/%d/status", admin), JSON{"status": "suspended"}), script.Patch(at("users/%d", admin), JSON{"fullname": "X"}),
		script.Delete(at("users/%d", admin)), script.Post(at("unlock/%d", admin), nil), script.Delete(at("users/%d/sessions", admin)),
		script.Put(fmt.Sprintf("firms/%d/status", admin.FirmID), JSON{"status": "suspended"}),
		s.Bearer(readOnly).Patch(at("users/%d", user), JSON{"fullname": "X"}), s.Bearer(readOnly).Get("audit-logs"),
	} {
		if answer.Status != 403 {
			t.Errorf("%s, want 403", answer)
		}
	}
	s.Bearer(readOnly).Get(at("users/%d", admin)).Want(200)
	script.Post("register", newcomer("user")).Want(201)
	script.Patch(at("users/%d", user), JSON{"department": "Sales"}).Want(200)
	script.Put(at("users/%d/role", user), JSON{"role": "manager"}).Want(200)
	script.Delete(at("users/%d", user)).Want(200)
}

func TestKeysDieWithTheirOwnersAccess(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	service, root := startService(t, following(s)), s.SuperAdmin()
	put := func(path string, id int64, body JSON) { root.Put(fmt.Sprintf(path, id), body).Want(200) }
	for name, c := range map[string]struct {
		status int
		change func(owner *harness.User, keyID int64)
	}{
		"key deleted":    {401, func(u *harness.User, id int64) { u.Delete(fmt.Sprint("api-keys/", id)).Want(200) }},
		"owner deleted":  {401, func(u *harness.User, _ int64) { root.Delete(fmt.Sprint("users/", u.ID)).Want(200) }},
		"suspended":      {401, func(u *harness.User, _ int64) { put("users/%d/status", u.ID, JSON{"status": "suspended"}) }},
		"firm suspended": {401, func(u *harness.User, _ int64) { put("firms/%d/status", u.FirmID, JSON{"status": "suspended"}) }},
		"password reset": {401, func(u *harness.User, _ int64) {
			put("reset-password/%d", u.ID, JSON{"newPassword": "another-Quince-83-meadow"})
		}},
		"reset by command": {401, func(u *harness.User, _ int64) {
			s.RunInput("another-Quince-83-meadow", "reset-password", u.Username, "--password-stdin").Want(0)
		}},
		"demoted": {403, func(u *harness.User, _ int64) { put("users/%d/role", u.ID, JSON{"role": "user"}) }},
	} {
		owner := s.User("admin", JSON{"firm_id": s.Firm()})
		key, id := makeKey(owner, "audit:read", "reports:read")
		s.Bearer(key).Get("audit-logs").Want(200)
		service.get(s, "/reports", key).Want(200)
		c.change(owner, id)
		for _, path := range []string{"audit-logs", "verify?scope=reports:read"} {
			if answer := s.Bearer(key).Get(path); answer.Status != c.status {
				t.Errorf("%s: %s, want %d", name, answer, c.status)
			}
		}
		harness.Eventually(t, "the service refuses the key: "+name, func() bool { return service.get(s, "/reports", key).Status == c.status })
	}
}

func TestAKeyExpires(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	admin, expiry := s.User("admin"), time.Now().Add(time.Hour).Truncate(time.Second)
	made := admin.Post("api-keys", JSON{"name": "script", "scopes": []string{"audit:read"}, "expires_at": expiry.In(time.FixedZone("", 8*3600))}).Want(201)
	if !made.Time("apiKey.expiresAt").Equal(expiry) {
		t.Errorf("%s, want %v", made, expiry)
	}
	s.Bearer(made.Str("key")).Get("audit-logs").Want(200)
	s.Exec("UPDATE api_keys SET expires_at = $1", time.Now().UnixMilli())
	s.Bearer(made.Str("key")).Get("audit-logs").Want(401)
}

func TestAServiceTakesKeysOnlyWhereItNamesAScope(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	service, admin := startService(t, following(s)), s.User("admin")
	key, _ := makeKey(admin, "reports:read")
	otherKey, _ := makeKey(admin, "audit:read")
	service.get(s, "/reports", key).Want(200).WantField("user.APIKey", true).WantField("user.UserID", admin.ID).
		WantField("user.Role", "admin").WantField("user.FirmID", admin.FirmID).WantField("user.Scopes", []string{"reports:read"})
	service.get(s, "/reports", otherKey).WantError(403, "insufficient_scope")
	service.get(s, "/reports", admin.Token).WantError(403, "insufficient_scope")
	service.get(s, "/reports", "kt_unknown").WantError(401, "invalid_token")
	service.get(s, "/private", key).WantError(403, "insufficient_scope")
	service.get(s, "/admin", key).WantError(403, "insufficient_scope")
	service.get(s, "/open", key).Want(200).WantField("user", nil)
}
