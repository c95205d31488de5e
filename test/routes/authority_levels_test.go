package routes

import (
	"slices"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestEveryRouteAtEveryLevelInOwnAndOtherFirm(t *testing.T) {
	t.Parallel()
	for _, role := range []string{"nobody", "user", "employee", "manager", "hr", "admin", "super_admin"} {
		t.Run(role, func(t *testing.T) {
			s := start(t, impersonationOn)
			own, other := s.Firm(), s.Firm()
			caller := s.Client()
			if role == "super_admin" {
				caller = s.SuperAdmin().Client
			} else if role != "nobody" {
				caller = s.User(role, JSON{"firm_id": own, "department": "Tax"}).Client
			}
			for _, firm := range []int64{other, own} {
				walk(t, s, caller, taxClerks(s, firm), func(r rule) int { return r.want(role, firm == own) })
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
	s := start(t, impersonationOn)
	ada, outsider, root := s.User("admin"), s.User("user", JSON{"firm_id": s.Firm()}), s.SuperAdmin()
	for _, r := range rules {
		if r.elsewhere != 404 {
			continue
		}
		absent := r.call(ada.Client, &harness.User{ID: absentID, FirmID: absentID}).Want(404)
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
