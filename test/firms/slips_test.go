package firms

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestASlipInNamingTheFirmReachesNoOtherFirm(t *testing.T) {
	o := start(t)
	inAlder, inBirch := o.accountant()
	for _, query := range []string{"firm_id=", "firm=2", "firm_code=birch", "Firm_id=2"} {
		o.root.Delete(at("users/%d?%s", inAlder.ID, query)).WantError(400, "invalid_input")
		o.root.Put(at("users/%d/status?%s", inAlder.ID, query), JSON{"status": "suspended"}).WantError(400, "invalid_input")
		o.root.Post("roles?"+query, JSON{"name": "Clerk", "level": "user"}).WantError(400, "invalid_input")
	}
	o.root.Post("roles", JSON{"name": "Clerk", "level": "user", "firm_code": "birch"}).WantError(400, "invalid_input")

	removed := o.root.Do(http.MethodDelete, at("users/%d", inAlder.ID), JSON{"firm_id": o.birch}).Want(200)
	wantMention(t, removed, "message", "account remains")
	inBirch.Get("me").Want(401)
	o.root.Do(http.MethodDelete, at("users/%d", inAlder.ID), JSON{"firm_id": o.birch}).Want(404)
	o.root.Put(at("users/%d/status", inAlder.ID), JSON{"status": "suspended", "firm_id": o.birch}).Want(404)
	inAlder.Get("me").Want(200)
}

func TestAMisspeltConditionAdmitsNobody(t *testing.T) {
	o := start(t)
	for _, query := range []string{"permissions=x", "Permission=x", "permission[]=x", "roles=manager", "departments=Tax"} {
		wantMention(t, o.ada.Get("verify?"+query).WantError(400, "invalid_input"), "message", "is no condition")
	}
	// Some proxies pass on the visitor's own query.
	proxy := o.ada.Header("X-Forwarded-Uri", "/people?roles=manager")
	proxy.Get("verify?roles=manager").Want(200)
	proxy.Get("verify?role=admin&roles=manager").Want(200)
}

func TestSlipsInRolesAndPoliciesAreTold(t *testing.T) {
	o := start(t)
	wantMention(t, o.ada.Post("roles", JSON{"name": "Clerk", "level": "user", "permission": []string{"a"}}).Want(400), "message", "permission is not a field")
	o.ada.Post("roles", JSON{"name": "Clerk", "level": "user"}).Want(201)
	wantMention(t, o.root.Patch("roles/Clerk", JSON{"level": "manager"}).Want(404), "message", "firm_id")
	o.member(o.alder, "Clerk")
	o.root.Get("users?role=clerk").WantField("total", 1)
	o.ada.Put(at("firms/%d/policy", o.alder), nil).WantError(400, "invalid_input")
}

func TestDeletingTakesARecentSignInEvenWhereAddingACredentialDoesNot(t *testing.T) {
	o := start(t, Env{"REAUTH_WINDOW": "off"})
	mara := o.member(o.alder, "user")
	o.Pass(pastReauthentication)
	mara.Delete("me").WantError(403, "reauthentication_required")
	o.ben.Delete(at("firms/%d", o.birch)).WantError(403, "reauthentication_required")
	deleteWith(mara.Client, "me", mara.Password).Want(200)
}

func TestAnAccountThatItsInviterMakesHasAnAssignedPassword(t *testing.T) {
	o := start(t)
	joinURL := o.ada.Post("members/invitations", JSON{"email": "noor@example.com"}).Want(201).Str("join_url")
	// The answer signs this client in as the newcomer.
	o.ada.Post("join", JSON{"token": joinURL, "password": harness.Password}).Want(200).WantField("user.email", "noor@example.com")
	o.ada.Post("join", JSON{"token": o.ben.Invite("noor@example.com", "user")}).WantError(403, "password_change_required")
}

func TestATokenTooLargeForOneOfManyMembersIsRefused(t *testing.T) {
	o := start(t, Env{"TOKEN_CLAIMS": "plan=firm.metadata.plan,note=user.metadata.note"})
	const members = 600
	file := "username,firm_code\n"
	for i := range members {
		file += at("member%d,alder\n", i)
	}
	path := filepath.Join(t.TempDir(), "members.csv")
	if err := os.WriteFile(path, []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	o.Run("import", path).Want(0, at("%d added", members))
	wordy := o.member(o.alder, "manager", JSON{"metadata": JSON{"note": strings.Repeat("n", 2000)}})
	setPlan := func(length int) *harness.Response {
		return o.root.Patch(at("firms/%d", o.alder), JSON{"metadata": JSON{"plan": strings.Repeat("p", length)}})
	}
	wantMention(t, setPlan(1000).WantError(400, "token_too_large"), "message", at("user %d", wordy.ID))
	o.wantOutdatedBy(t, wordy, func() { setPlan(10).Want(200) })
	audited(o.root, "firm_update").WantField("total", 1)
}
