package routes

import (
	"maps"
	"net/http"
	"slices"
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
	{"GET", "audit-logs", nil, 403, 403, 200, 200, 200},
	{"GET", "audit-logs/export", nil, 403, 403, 200, 200, 200},
	{"GET", "audit-logs/summary", nil, 403, 403, 200, 200, 200},
	{"GET", "audit-logs/verify", nil, 403, 403, 403, 403, 200},
}

func (r rule) call(c *harness.Client, target *harness.User) *harness.Response {
	id := target.ID
	if strings.HasPrefix(r.path, "firms") {
		id = target.FirmID
	}
	if r.body == nil {
		return c.Do(r.method, at(r.path, id), nil)
	}
	body := maps.Clone(r.body)
	if r.method == http.MethodPost {
		body["username"], body["code"], body["firm_id"] = "new"+target.Username, "new"+target.Username, target.FirmID
	}
	return c.Do(r.method, at(r.path, id), body)
}

func TestEveryRouteAtEveryLevelInOwnAndOtherFirm(t *testing.T) {
	t.Parallel()
	for _, role := range []string{"nobody", "user", "employee", "manager", "hr", "admin", "super_admin"} {
		t.Run(role, func(t *testing.T) {
			s := start(t)
			own, other, root := s.Firm(), s.Firm(), s.SuperAdmin()
			caller := s.Client()
			if role == "super_admin" {
				caller = root.Client
			} else if role != "nobody" {
				caller = s.User(role, JSON{"firm_id": own, "department": "Tax"}).Client
			}
			for _, firm := range []int64{own, other} {
				target := s.User("user", JSON{"firm_id": firm, "department": "Tax"})
				for _, r := range rules {
					want := map[string]int{
						"nobody": 401, "user": r.user, "employee": r.user, "manager": r.manager, "hr": r.manager,
						"admin": r.admin, "super_admin": r.superAdmin,
					}[role]
					if firm == other && role != "super_admin" && want < 400 {
						want = r.elsewhere
					}
					before := root.Get(at("users/{id}", target.ID)).Want(200)
					answer := r.call(caller, target)
					if answer.Status != want {
						t.Errorf("%s\nwant %d (own firm: %t)", answer, want, firm == own)
					}
					if answer.Status < 400 {
						target = s.User("user", JSON{"firm_id": firm, "department": "Tax"})
						continue
					}
					wantEqual(t, "after a refused "+r.path, root.Get(at("users/{id}", target.ID)).Value.String(), before.Value.String())
					target.Get("me").Want(200)
				}
			}
		})
	}
}

func TestEveryAdministrationRouteHasARule(t *testing.T) {
	t.Parallel()
	for _, r := range describedRoutes(t) {
		administers := strings.Contains(r.Summary, "admin)")
		if administers && !slices.ContainsFunc(rules, func(known rule) bool { return known.method == r.method && known.path == r.path }) {
			t.Errorf("%s is missing from the table of rules", r)
		}
	}
}

func TestEverySignedInRouteRefusesAStranger(t *testing.T) {
	s := start(t)
	s.SuperAdmin()
	for _, r := range describedRoutes(t) {
		if r.Security == nil {
			s.Client().Do(r.method, r.with(1), nil).Want(401)
		}
	}
}

func TestOtherFirmsUserLooksLikeNoUser(t *testing.T) {
	s := start(t)
	ada, outsider, root := s.User("admin"), s.User("user", JSON{"firm_id": s.Firm()}), s.SuperAdmin()
	for _, r := range rules {
		if r.elsewhere != 404 {
			continue
		}
		absent := r.call(ada.Client, &harness.User{ID: 9999, FirmID: 9999}).Want(404)
		wantEqual(t, r.path, string(r.call(ada.Client, outsider).Body), string(absent.Body))
		wantEqual(t, r.path+" on a super admin", string(r.call(ada.Client, root).Body), string(absent.Body))
	}
	root.Get("me").Want(200)
}

func TestListsHoldOnlyWhatTheCallerMaySee(t *testing.T) {
	s := start(t)
	own, other := s.Firm(), s.Firm()
	ada := s.User("admin", JSON{"firm_id": own})
	manager := s.User("manager", JSON{"firm_id": own, "department": "Tax"})
	loner := s.User("manager", JSON{"firm_id": own})
	s.Register("user", JSON{"firm_id": own, "department": "Tax"})
	seller := s.Register("user", JSON{"firm_id": own, "department": "Sales"})
	outsider := s.User("user", JSON{"firm_id": other, "department": "Tax"})

	ada.Get("users").WantField("total", 5)
	ada.Get("firms").WantField("total", 1).WantField("firms.0.id", own)
	team := manager.Get("users").WantField("total", 2).WantAbsent("users.0.lockUntil", "users.0.failedLoginAttempts")
	wantEqual(t, "a manager's list", column(team, "users", "department"), "Tax Tax")
	if seen := column(loner.Get("users"), "users", "department"); strings.TrimSpace(seen) != "" {
		t.Errorf("a manager without a department sees %q", seen)
	}
	manager.Get(at("users/{id}", seller.ID)).WantError(404, "not_found")
	manager.Get("users?department=Sales").WantField("total", 0)
	for _, path := range []string{
		at("users?firm_id={id}", other), "users?q=" + outsider.Username, "users?role=super_admin",
		at("audit-logs?firm_id={id}", other), at("audit-logs?userId={id}", outsider.ID), at("audit-logs?actorId={id}", outsider.ID),
	} {
		ada.Get(path).Want(200).WantField("total", 0)
	}

	entries := ada.Get("audit-logs").List("logs")
	exported := string(ada.Get("audit-logs/export?format=ndjson").Want(200).Body)
	wantEqual(t, "exported entries", strings.Count(exported, "\n") >= len(entries) && len(entries) > 0, true)
	for line := range strings.Lines(exported) {
		entries = append(entries, harness.Parse(t, line))
	}
	for _, entry := range entries {
		wantEqual(t, "the firm of "+entry.String(), entry.Int("firm_id"), own)
	}
	wantEqual(t, "own sign-ins", signIns(ada.Get("audit-logs/summary")), "3 successes, 0 failures")
	wantEqual(t, "other sign-ins", signIns(ada.Get(at("audit-logs/summary?firm_id={id}", other))), "0 successes, 0 failures")
}

func TestAdminNeitherGrantsSuperAdminNorMovesUsers(t *testing.T) {
	s := start(t, Env{"ROLES": "Owner:super_admin"})
	ada, mara, other := s.User("admin"), s.Register("user"), s.Firm()
	for _, role := range []string{"super_admin", " SUPER_ADMIN", "owner"} {
		ada.Post("register", JSON{"username": "x", "password": harness.Password, "role": role}).WantError(403, "forbidden")
		ada.Post("invitations", JSON{"username": "x", "role": role}).WantError(403, "forbidden")
		ada.Put(at("users/{id}/role", mara.ID), JSON{"role": role}).WantError(403, "forbidden")
		ada.Put(at("users/{id}/role", ada.ID), JSON{"role": role}).WantError(403, "forbidden")
	}
	ada.Patch(at("users/{id}", mara.ID), JSON{"firm_id": other}).WantError(403, "forbidden")
	ada.Patch(at("users/{id}", ada.ID), JSON{"firm_id": other}).WantError(403, "forbidden")
	ada.Put(at("users/{id}/role", mara.ID), JSON{"role": "user", "firm_id": other})
	// A form that sends every field back unchanged moves nobody.
	ada.Patch(at("users/{id}", mara.ID), JSON{"firm_id": mara.FirmID}).Want(200).WantField("user.role", "user")
}

func TestAdminResetsRefuseTheCallersOwnID(t *testing.T) {
	s := start(t)
	for _, u := range []*harness.User{s.User("admin"), s.SuperAdmin()} {
		u.Put(at("reset-password/{id}", u.ID), JSON{"newPassword": newPassword}).WantError(403, "forbidden")
		u.Post(at("users/{id}/reset-mfa", u.ID), nil).WantError(403, "forbidden")
		u.Post(at("users/{id}/reset-link", u.ID), nil).WantError(403, "forbidden")
		u.Get("me").Want(200)
	}
}
