package routes

import (
	"cmp"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// A rule is the status that each caller gets. Every route is aimed at a user, or the firm of a user,
// of the caller's own firm. Aimed at another firm, a manager or admin who is allowed gets elsewhere.
type rule struct {
	method, path                                string
	body                                        JSON
	user, manager, admin, elsewhere, superAdmin int
}

var rules = []rule{
	{"POST", "register", JSON{"password": harness.Password}, 403, 403, 201, 403, 201},
	{"POST", "invitations", JSON{}, 403, 403, 201, 403, 201},
	{"GET", "users", nil, 403, 200, 200, 200, 200},
	{"GET", "users/export", nil, 403, 403, 200, 200, 200},
	{"POST", "users/import", nil, 403, 403, 200, 403, 200},
	{"POST", "users/{id}/invite", nil, 403, 403, 409, 404, 409},
	{"GET", "users/{id}", nil, 403, 200, 200, 404, 200},
	{"PATCH", "users/{id}", JSON{"fullname": "Changed"}, 403, 403, 200, 404, 200},
	{"DELETE", "users/{id}", nil, 403, 403, 200, 404, 200},
	{"PUT", "users/{id}/role", JSON{"role": "admin"}, 403, 403, 200, 404, 200},
	{"PUT", "users/{id}/status", JSON{"status": "suspended"}, 403, 403, 200, 404, 200},
	{"PUT", "reset-password/{id}", JSON{"newPassword": newPassword}, 403, 403, 200, 404, 200},
	{"POST", "unlock/{id}", nil, 403, 403, 200, 404, 200},
	{"GET", "users/{id}/sessions", nil, 403, 403, 200, 404, 200},
	{"DELETE", "users/{id}/sessions", nil, 403, 403, 200, 404, 200},
	{"DELETE", "all-sessions", nil, 403, 403, 200, 200, 200},
	{"POST", "users/{id}/reset-mfa", nil, 403, 403, 200, 404, 200},
	{"POST", "users/{id}/reset-link", nil, 403, 403, 200, 404, 200},
	{"GET", "firms", nil, 403, 403, 200, 200, 200},
	{"POST", "firms", JSON{"name": "New"}, 403, 403, 403, 403, 201},
	{"GET", "firms/{id}", nil, 403, 403, 200, 404, 200},
	{"PATCH", "firms/{id}", JSON{"description": "Changed"}, 403, 403, 403, 403, 200},
	{"PUT", "firms/{id}/status", JSON{"status": "approved"}, 403, 403, 403, 403, 200},
	{"GET", "firms/{id}/policy", nil, 403, 403, 200, 404, 200},
	{"PUT", "firms/{id}/policy", JSON{"sessionMaxAge": "7d"}, 403, 403, 200, 404, 200},
	{"POST", "members/invitations", JSON{"email": "guest@example.com", "role": "user"}, 403, 403, 201, 403, 201},
	{"GET", "members/invitations", nil, 403, 403, 200, 200, 200},
	{"DELETE", "members/invitations/{id}", nil, 403, 403, 200, 404, 200},
	{"POST", "roles", JSON{"level": "user"}, 403, 403, 201, 404, 201},
	{"PATCH", "roles/{name}", JSON{"level": "manager"}, 403, 403, 200, 404, 200},
	{"DELETE", "roles/{name}", nil, 403, 403, 200, 404, 200},
	{"GET", "open-permissions", nil, 403, 403, 200, 200, 200},
	{"PUT", "open-permissions", JSON{"permissions": []string{"invoices:read"}}, 403, 403, 403, 403, 200},
	{"POST", "users/{id}/impersonate", JSON{"reason": "Ticket 12"}, 403, 403, 200, 404, 200},
	{"GET", "overview", nil, 403, 403, 200, 200, 200},
	{"GET", "mail-queue", nil, 403, 403, 403, 403, 200},
	{"POST", "mail-queue/retry", nil, 403, 403, 403, 403, 200},
	{"GET", "settings", nil, 403, 403, 403, 403, 200},
	{"GET", "audit-logs", nil, 403, 403, 200, 200, 200},
	{"GET", "audit-logs/export", nil, 403, 403, 200, 200, 200},
	{"GET", "audit-logs/summary", nil, 403, 403, 200, 200, 200},
	{"GET", "audit-logs/verify", nil, 403, 403, 403, 403, 200},
	// Last, since it leaves nothing to aim at.
	{"DELETE", "firms/{id}", nil, 403, 403, 200, 404, 200},
}

// absentID is that of no user, firm or invitation.
const absentID = 9999

var impersonationOn = Env{"IMPERSONATION": "admins"}

// want returns the status for a caller of this role, in the target's firm or outside it.
func (r rule) want(role string, sameFirm bool) int {
	status := map[string]int{
		"nobody": 401, "user": r.user, "employee": r.user, "manager": r.manager, "hr": r.manager,
		"admin": r.admin, "super_admin": r.superAdmin,
	}[role]
	if !sameFirm && role != "super_admin" && (status < 400 || status == 409) {
		return r.elsewhere
	}
	return status
}

// aim returns the path of the target, or of something in the target's firm, which it makes if it must.
func (r rule) aim(target *harness.User) string {
	exists := target.Client != nil && target.FirmID != 0
	switch {
	case strings.HasPrefix(r.path, "firms"):
		return at(r.path, target.FirmID)
	case r.path == "members/invitations/{id}" && exists:
		invited := target.Server().SuperAdmin().Post("members/invitations", JSON{"email": "guest@example.com", "role": "user", "firm_id": target.FirmID})
		return at(r.path, invited.Want(201).Int("invitation.id"))
	case r.path == "members/invitations/{id}":
		return at(r.path, absentID)
	case r.path == "roles/{name}":
		name := strings.ToLower(r.method) + "_role"
		if exists {
			target.Server().SuperAdmin().Post("roles", JSON{"name": name, "level": "user", "firm_id": target.FirmID})
		}
		return at("roles/"+name+"?firm_id={id}", cmp.Or(target.FirmID, absentID))
	}
	return at(r.path, target.ID)
}

func (r rule) call(c *harness.Client, target *harness.User) *harness.Response {
	if r.path == "users/import" {
		return c.Post(at("users/import?firm_id={id}", cmp.Or(target.FirmID, absentID)), harness.Upload{File: "username\nimported" + target.Username})
	}
	if r.body == nil {
		return c.Do(r.method, r.aim(target), nil)
	}
	body, firm := maps.Clone(r.body), cmp.Or(target.FirmID, absentID)
	if r.method == http.MethodPost {
		body["firm_id"] = firm
	}
	if name := "new" + target.Username; r.method == http.MethodPost && body["email"] == nil {
		body["name"] = name
		if r.path != "roles" {
			body["username"], body["code"] = name, name
		}
	}
	if strings.HasSuffix(r.path, "impersonate") {
		// The answer replaces the cookies, and the caller is still needed.
		c.Get("me")
		c = c.Fork()
	}
	return c.Do(r.method, r.aim(target), body)
}

// walk sends every rule's request at a member of the firm, and checks that a refusal changes nothing.
func walk(t *testing.T, s *harness.Server, caller *harness.Client, newTarget func() *harness.User, want func(rule) int) {
	t.Helper()
	root, target := s.SuperAdmin(), newTarget()
	for _, r := range rules {
		before := root.Get(at("users/{id}", target.ID)).Want(200)
		answer := r.call(caller, target)
		if answer.Status != want(r) {
			t.Errorf("%s\nwant %d in firm %d", answer, want(r), target.FirmID)
		}
		if answer.Status >= 400 {
			wantEqual(t, "after a refused "+r.path, root.Get(at("users/{id}", target.ID)).Value.String(), before.Value.String())
			target.Get("me").Want(200)
		} else if r.method != http.MethodGet && r.path != "firms/{id}" {
			target = newTarget()
		}
	}
}

func taxClerks(s *harness.Server, firm int64) func() *harness.User {
	return func() *harness.User { return s.User("user", JSON{"firm_id": firm, "department": "Tax"}) }
}
