package firms

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func makeRole(by *harness.User, name, level string, permissions ...string) *harness.Response {
	return by.Post("roles", JSON{"name": name, "level": level, "permissions": append([]string{}, permissions...)})
}

func setPermissions(by *harness.User, role string, permissions ...string) *harness.Response {
	return by.Patch("roles/"+role, JSON{"permissions": append([]string{}, permissions...)})
}

func (o *office) openPermissions(permissions ...string) {
	o.root.Put("open-permissions", JSON{"permissions": append([]string{}, permissions...)}).Want(200)
}

func TestARoleForEveryFirmTravelsByItsName(t *testing.T) {
	o := start(t)
	makeRole(o.root, "auditor", "manager", "books:read").Want(201).
		WantField("role", JSON{"name": "auditor", "level": "manager", "permissions": []string{"books:read"}, "custom": true})
	o.Restart()
	mara := o.member(o.alder, "auditor")
	mara.Get("me").WantField("user.role", "auditor").WantField("user.permissions", []string{"books:read"}).WantAbsent("user.firm_role")
	mara.Get("users").Want(200)
	wantEqual(t, "X-Auth-Role", mara.Get("verify?role=auditor").Want(200).Header.Get("X-Auth-Role"), "auditor")
	find(t, o.ben.Get("roles"), "roles", "name", "auditor")
	audited(o.root, "role_create").WantField("logs.0.details.name", "auditor").WantField("logs.0.details.permissions", []string{"books:read"})

	for _, answer := range []*harness.Response{setPermissions(o.ada, "auditor"), setPermissions(o.ada, "user"), o.ada.Delete("roles/auditor?replacement=user")} {
		if answer.Status != 403 && answer.Status != 404 {
			t.Errorf("%s\nwant an admin refused", answer)
		}
	}
}

func TestAFirmsOwnRoleTravelsAsItsLevel(t *testing.T) {
	o := start(t)
	o.openPermissions("books:read")
	makeRole(o.ada, "billing", "manager", "books:read").Want(201).WantField("role.firm_id", o.alder)
	mara := o.member(o.alder, "billing")
	mara.Get("me").WantField("user.role", "manager").WantField("user.firm_role", "billing").WantField("user.permissions", []string{"books:read"})
	mara.Get("memberships").WantField("memberships.0.role", "manager").WantField("memberships.0.firm_role", "billing")
	claims := claimsOf(t, mara.Token)
	wantEqual(t, "claims", fmt.Sprint(claims.Str("role"), claims.Strings("permissions"), claims.Str("firm_role")), "manager[books:read]billing")
	headers := mara.Get("verify?role=manager").Want(200).Header
	wantEqual(t, "headers", headers.Get("X-Auth-Role")+" "+headers.Get("X-Auth-Firm-Role"), "manager billing")
	mara.Get("verify?role=billing").Want(403)
	o.introspect(mara.Token).WantField("role", "manager").WantField("firm_role", "billing")
	o.ada.Get("users?role=billing").WantField("total", 1).WantField("users.0.firm_role", "billing")
	o.ada.Post("members/invitations", JSON{"email": "noor@example.com", "role": "billing"}).
		WantField("invitation.role", "manager").WantField("invitation.firm_role", "billing")

	// A form that sends the whole user back changes no role.
	o.ada.Patch(at("users/%d", mara.ID), o.ada.Get(at("users/%d", mara.ID)).Get("user")).WantField("user.firm_role", "billing")
	setRole(o.ada, mara, "manager").Want(200).WantAbsent("user.firm_role", "user.permissions")
}

func TestAFirmsOwnRoleIsUnknownElsewhere(t *testing.T) {
	o := start(t)
	makeRole(o.ada, "partner", "admin").Want(201)
	mara, noor := o.member(o.alder, "partner"), o.member(o.birch, "user")
	wantNoMention(t, o.ben.Get("roles"), "partner")
	wantNoMention(t, o.ben.Get(at("roles?firm_id=%d", o.alder)), "partner")
	wantNoMention(t, o.root.Get("roles"), "partner")
	names := column(o.root.Get(at("roles?firm_id=%d", o.alder)), "roles", "name")
	wantEqual(t, "it comes last in "+names, strings.HasSuffix(names, " partner"), true)
	setRole(o.ben, noor, "partner").WantError(400, "invalid_input")

	makeRole(o.ben, "partner", "user").Want(201)
	setRole(o.ben, noor, "partner").WantField("user.role", "user")
	o.ben.Delete("roles/partner?replacement=user").WantField("moved", 1)
	mara.Get("me").WantField("user.role", "admin").WantField("user.firm_role", "partner")

	if moved := o.root.Patch(at("users/%d", mara.ID), JSON{"firm_id": o.birch}); moved.Status == 200 {
		moved.WantAbsent("user.firm_role")
	}
}

func TestWhatARoleRefuses(t *testing.T) {
	o := start(t)
	makeRole(o.ada, "clerk", "user").Want(201)
	makeRole(o.root, "auditor", "user").Want(201)
	for _, name := range []string{"clerk", " CLERK", "Admin", "super_admin", "hr", "auditor"} {
		makeRole(o.ada, name, "user").WantError(409, "duplicate")
	}
	makeRole(o.root, "user", "admin").WantError(409, "duplicate")
	for _, by := range []*harness.User{o.ada, o.root} {
		wantEqual(t, "a super admin's level is refused", makeRole(by, "owner", "super_admin").Status/100, 4)
		makeRole(by, "owner", "wizard").WantError(400, "invalid_input")
		makeRole(by, " ", "user").WantError(400, "invalid_input")
	}
	wantEqual(t, "so is raising a role to it", o.ada.Patch("roles/clerk", JSON{"level": "super_admin"}).Status/100, 4)
	for _, permission := range []string{"", "a b", "a,b", "books:*", "bücher", strings.Repeat("p", 101)} {
		setPermissions(o.root, "auditor", permission).WantError(400, "invalid_input")
	}
	setPermissions(o.root, "auditor", "Az09.:/_-", strings.Repeat("p", 100)).Want(200)
	setPermissions(o.root, "nobody").WantError(404, "not_found")
	o.Bearer(makeKey(o.ada, "users:write")).Post("roles", JSON{"name": "keyed", "level": "user"}).Want(403)
}

func TestTheRolesOfTheSettingsTakePermissionsButStay(t *testing.T) {
	o := start(t, Env{"ROLES": "Partner:admin"})
	partner := o.member(o.alder, "Partner")
	setPermissions(o.root, "partner", "books:close").WantField("role", JSON{"name": "Partner", "level": "admin", "permissions": []string{"books:close"}})
	for _, name := range []string{"Partner", "user"} {
		wantEqual(t, "a new level for "+name, o.root.Patch("roles/"+name, JSON{"level": "manager"}).Status/100, 4)
		wantEqual(t, "deleting "+name, o.root.Delete("roles/"+name+"?replacement=manager").Status/100, 4)
	}
	o.Restart()
	partner.Get("me").WantField("user.role", "Partner").WantField("user.permissions", []string{"books:close"})
	partner.Get("firms").Want(200)
}

func TestLoweringARolesLevelEndsWhatItsHoldersIssued(t *testing.T) {
	o := start(t, impersonationOn)
	for name, owner := range map[string]*harness.User{"partner": o.ada, "director": o.root} {
		makeRole(owner, name, "admin").Want(201)
		holder, mara := o.member(o.alder, name), o.member(o.alder, "user")
		invitation, reset, impersonating := holder.Invite("noor@example.com", "admin"), resetLink(holder.Client, mara.ID), impersonate(holder, mara)
		key := o.Bearer(makeKey(holder, "audit:read"))
		o.wantOutdatedBy(t, holder, func() { owner.Patch("roles/"+name, JSON{"level": "user"}).WantField("role.level", "user") })
		holder.Get("users").WantError(403, "forbidden")
		key.Get("audit-logs").Want(403)

		owner.Patch("roles/"+name, JSON{"level": "admin"}).Want(200)
		preview(o.Client(), invitation).WantError(400, "invalid_link")
		o.Client().Post("setup", reset).WantError(400, "invalid_link")
		impersonating.Get("me").Want(401)
		audited(owner, "role_update").WantField("logs.0.details.name", name).WantField("logs.0.details.level", "admin")
	}
}

func TestRaisingARolesLevelDemandsAnAdminsSecondFactor(t *testing.T) {
	o := start(t, Env{"MFA_REQUIRED": "admins"})
	makeRole(o.ada, "partner", "user").Want(201)
	mara := o.member(o.alder, "partner")
	o.ada.Patch("roles/partner", JSON{"level": "admin"}).Want(200)
	mara.Get("users").Want(401)
	mara.Login(mara).WantField("mfa_setup_required", true)
}

func TestARoleInUseGoesOnlyWithAReplacement(t *testing.T) {
	o := start(t)
	makeRole(o.root, "auditor", "manager", "books:read").Want(201)
	makeRole(o.ada, "clerk", "user").Want(201)
	mara := o.member(o.alder, "auditor").Join(o.birch, "auditor")
	o.root.Delete("roles/auditor").WantError(409, "role_in_use")
	for _, replacement := range []string{"auditor", "wizard", "clerk", "super_admin"} {
		wantEqual(t, "replacing it with "+replacement, o.root.Delete("roles/auditor?replacement="+replacement).Status/100, 4)
	}
	o.wantOutdatedBy(t, mara, func() { o.root.Do("DELETE", "roles/auditor", JSON{"replacement": "user"}).WantField("moved", 2) })
	wantEqual(t, "her roles", column(mara.Get("memberships"), "memberships", "role"), "user user")
	audited(o.root, "role_delete").WantField("logs.0.details.replacement", "user").WantField("logs.0.details.moved", 2)

	o.ada.Delete("roles/clerk").WantField("moved", 0)
	setRole(o.ada, mara, "clerk").WantError(400, "invalid_input")
}

func TestAnInvitationDoesNotGainANewRoleOfTheSameName(t *testing.T) {
	o := start(t)
	makeRole(o.ada, "clerk", "user").Want(201)
	token := o.ada.Invite("noor@example.com", "clerk")
	o.ada.Delete("roles/clerk?replacement=user").Want(200)
	makeRole(o.ada, "clerk", "admin").Want(201)
	if joined := o.Client().Post("join", JSON{"token": token, "password": newPassword}); joined.Status == 200 {
		joined.WantField("user.role", "user")
	}
}
