package routes

import (
	"slices"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// accountRoutes are the rules that reach past a membership into the account.
var accountRoutes = []string{
	"PATCH users/{id}", "PUT reset-password/{id}", "POST unlock/{id}", "POST users/{id}/reset-mfa", "POST users/{id}/reset-link", "POST users/{id}/invite",
}

func TestAnAdminOfOneFirmAndUserOfAnotherHasOnlyTheRoleTheyActIn(t *testing.T) {
	t.Parallel()
	for _, actingAs := range []string{"admin", "user"} {
		t.Run(actingAs, func(t *testing.T) {
			s := start(t, impersonationOn)
			firms := map[string]int64{"admin": s.Firm(), "user": s.Firm()}
			ada := s.User("admin", JSON{"firm_id": firms["admin"], "department": "Tax"}).Join(firms["user"], "user", JSON{"department": "Tax"})
			ada.Switch(firms["user"]).Switch(firms[actingAs])
			for _, firm := range []int64{s.Firm(), firms["user"], firms["admin"]} {
				walk(t, s, ada.Client, taxClerks(s, firm), func(r rule) int { return r.want(actingAs, firm == ada.FirmID) })
			}
		})
	}
}

func TestAnAdminReachesOnlyTheMembershipOfASharedAccount(t *testing.T) {
	t.Parallel()
	for here, there := range map[string]string{"user": "admin", "admin": "user"} {
		t.Run(here+" here", func(t *testing.T) {
			s := start(t, impersonationOn)
			own, other := s.Firm(), s.Firm()
			var sessionsElsewhere []*harness.User
			newTarget := func() *harness.User {
				elsewhere := s.User(there, JSON{"firm_id": other, "fullname": "Mara Lind"}).Join(own, here)
				sessionsElsewhere = append(sessionsElsewhere, elsewhere)
				return elsewhere.Another().Switch(own)
			}
			outsider := s.User("admin", JSON{"firm_id": s.Firm()})
			walk(t, s, outsider.Client, newTarget, func(r rule) int { return r.want("admin", false) })

			ada := s.User("admin", JSON{"firm_id": own})
			walk(t, s, ada.Client, newTarget, func(r rule) int {
				if slices.Contains(accountRoutes, r.method+" "+r.path) || here == "admin" && r.path == "users/{id}/impersonate" {
					return 403
				}
				return r.admin
			})
			for _, mara := range sessionsElsewhere {
				mara.Get("me").Want(200).WantField("user.firm_id", other).WantField("user.role", there).WantField("user.fullname", "Mara Lind")
				s.Client().Login(mara).Want(200).WantField("user.firm_id", other)
			}
		})
	}
}
