package firms

import (
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestDeletingYourAccountLeavesOnlyTheAuditLog(t *testing.T) {
	o := start(t)
	mara, inBirch := o.accountant()
	key := makeKey(inBirch, "users:read")
	o.Bearer(key).Delete("me").Want(403)
	o.Pass(pastReauthentication)
	mara.Delete("me").WantError(403, "reauthentication_required")
	deleteWith(mara.Client, "me", newPassword).WantError(400, "wrong_password")
	o.wantOutdatedBy(t, inBirch, func() {
		wantMention(t, deleteWith(mara.Client, "me", mara.Password).Want(200), "remains", "audit log")
	})
	wantEqual(t, "cookies left", len(mara.Jar.All()), 0)
	o.introspect(key).WantField("active", false)
	o.Client().Login(mara).WantError(401, "invalid_credentials")
	o.ben.Get("users").WantField("total", 1)

	// Each firm learns that its member has gone.
	for _, admin := range []*harness.User{o.ada, o.ben} {
		newest := admin.Get(at("audit-logs?userId=%d", mara.ID)).Str("logs.0.action")
		wantEqual(t, newest+" tells of it", newest == "user_delete" || newest == "member_leave", true)
	}
	o.root.Get("audit-logs/verify").WantField("valid", true)
	o.Register("user", JSON{"email": mara.Email, "username": mara.Username})
}

func TestTheLastSuperAdminCannotDeleteTheirAccount(t *testing.T) {
	o := start(t)
	o.root.Delete("me").WantError(409, "last_super_admin")
	o.User("super_admin").Delete("me").Want(200)
}

func TestDeletingAFirmTakesItsMembershipsAndNoOthers(t *testing.T) {
	o := start(t)
	inAlder, inBirch := o.accountant()
	noor, path := o.member(o.alder, "user"), at("firms/%d", o.alder)
	key, invitation := makeKey(inAlder, "users:read"), o.root.Invite("new@example.com", "user", JSON{"firm_id": o.alder})
	o.ada.Post("roles", JSON{"name": "clerk", "level": "user"}).Want(201)
	setRole(o.ada, inAlder, "clerk").Want(200)
	o.Pass(pastReauthentication)
	o.ada.Delete(path).WantError(403, "reauthentication_required")
	o.root.Delete(path).WantError(403, "reauthentication_required")
	o.wantOutdatedBy(t, noor, func() {
		deleted := deleteWith(o.ada.Client, path, o.ada.Password).Want(200).WantField("members", 3).WantField("accountsDeleted", 2)
		wantMention(t, deleted, "remains", "audit log")
	})

	o.root.Get(path).WantError(404, "not_found")
	o.Client().Login(noor).WantError(401, "invalid_credentials")
	inAlder.Get("me").Want(401)
	inBirch.Get("me").WantField("user.role", "manager").WantAbsent("user.shared")
	o.introspect(key).WantField("active", false)
	preview(o.Client(), invitation).WantError(400, "invalid_link")
	audited(o.root, "firm_delete").WantField("logs.0.details.code", "alder").WantField("logs.0.details.members", 3).WantField("logs.0.actorId", o.ada.ID)
	o.root.Get("audit-logs/verify").WantField("valid", true)
}

func TestANewFirmInheritsNothingFromADeletedOne(t *testing.T) {
	o := start(t)
	o.ben.Post("roles", JSON{"name": "clerk", "level": "user"}).Want(201)
	o.root.Delete(at("firms/%d", o.birch)).Want(200)
	heir := o.member(o.Firm(JSON{"code": "birch"}), "admin")
	wantEqual(t, "the id is new", heir.FirmID != o.birch && heir.ID != o.ben.ID, true)
	audited(heir, "role_create").WantField("total", 0)
	wantNoMention(t, heir.Get("roles"), "clerk")
}

func TestOnlyASuperAdminDeletesTheDefaultFirm(t *testing.T) {
	o := start(t)
	admin := o.User("admin")
	admin.Delete(at("firms/%d", admin.FirmID)).WantError(403, "forbidden")
	o.Bearer(makeKey(o.ada, "users:write")).Delete(at("firms/%d", o.alder)).Want(403)
	o.root.Delete(at("firms/%d", admin.FirmID)).Want(200)
	o.User("user").Get("me").WantField("user.firm_code", "default")
}
