package firms

import (
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestLeavingEndsWhatRestedOnThatMembership(t *testing.T) {
	o := start(t)
	inAlder, inBirch := o.accountant()
	kept, lost := makeKey(inAlder, "users:read"), makeKey(inBirch, "users:read")
	o.Pass(pastReauthentication)
	o.wantOutdatedBy(t, inBirch, func() {
		inAlder.Delete(at("memberships/%d", o.birch)).Want(200).WantField("accountDeleted", false)
	})
	inBirch.Get("me").Want(401)
	inAlder.Get("me").WantField("user.firm_id", o.alder).WantAbsent("user.shared")
	inAlder.Post("switch-firm", JSON{"firm_id": o.birch}).WantError(404, "not_found")
	inAlder.Delete(at("memberships/%d", o.birch)).WantError(404, "not_found")
	o.ben.Get(at("users/%d", inAlder.ID)).WantError(404, "not_found")
	audited(o.ben, "member_leave").WantField("logs.0.userId", inAlder.ID)

	inAlder.Join(o.birch, "user")
	o.introspect(kept).WantField("active", true)
	o.introspect(lost).WantField("active", false)
	o.ben.Get(at("users/%d", inAlder.ID)).WantField("user.role", "user").WantField("user.department", "")
}

func TestLeavingTheCurrentFirmClearsTheCookies(t *testing.T) {
	o := start(t)
	inAlder, inBirch := o.accountant()
	inAlder.Delete(at("memberships/%d", o.alder)).Want(200)
	wantEqual(t, "cookies left", len(inAlder.Jar.All()), 0)
	inBirch.Get("me").WantField("user.role", "manager")
	o.Client().Login(inAlder).WantField("user.firm_id", o.birch).WantField("user.department", "Audit")
}

func TestLeavingTheLastFirmDeletesTheAccount(t *testing.T) {
	o := start(t)
	mara, path := o.member(o.alder, "user"), at("memberships/%d", o.alder)
	o.Pass(pastReauthentication)
	mara.Delete(path).WantError(403, "reauthentication_required")
	deleteWith(mara.Client, path, newPassword).WantError(400, "wrong_password")
	deleteWith(mara.Client, path, mara.Password).WantField("accountDeleted", true)
	o.root.Get(at("users/%d", mara.ID)).WantError(404, "not_found")
	audited(o.ada, "user_delete").WantField("logs.0.userId", mara.ID)
}

func TestTheLastAdminCannotLeave(t *testing.T) {
	o := start(t)
	ada, path := o.ada.Join(o.birch, "user"), at("memberships/%d", o.alder)
	o.Register("admin", JSON{"firm_id": o.alder, "status": "suspended"})
	ada.Post("invitations", JSON{"email": "invitee@example.com", "role": "admin"}).Want(201)
	ada.Delete(path).WantError(409, "last_admin")
	ada.Switch(o.birch).Delete(path).WantError(409, "last_admin")
	ada.Delete("me").WantError(409, "last_admin")
	o.root.Delete(at("users/%d?firm_id=%d", ada.ID, o.alder)).Want(200)
	ada.Get("me").WantAbsent("user.shared")

	// An admin by a role of the firm's own counts.
	o.ben.Post("roles", JSON{"name": "partner", "level": "admin"}).Want(201)
	setRole(o.ben, ada, "partner").Want(200)
	o.ben.Delete(at("memberships/%d", o.birch)).Want(200)
}

func TestOfTwoAdminsWhoLeaveAtOnceOneStays(t *testing.T) {
	o := start(t)
	admins := []*harness.User{o.ada, o.member(o.alder, "admin")}
	statuses := harness.AtOnce(2, func(i int) int { return admins[i].Delete(at("memberships/%d", o.alder)).Status })
	wantEqual(t, "the sum of the statuses", statuses[0]+statuses[1], 200+409)
}
