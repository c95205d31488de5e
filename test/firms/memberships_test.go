package firms

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

func TestAPersonWithOneFirmSeesNothingNew(t *testing.T) {
	o := start(t)
	mara := o.member(o.alder, "user", JSON{"department": "Tax"})
	keys := func(object any) string { return strings.Join(slices.Sorted(maps.Keys(object.(JSON))), " ") }
	wantEqual(t, "the user", keys(mara.Get("me").Get("user")), "createdAt createdBy department email emailVerified employeeId "+
		"firm_code firm_id firm_name firstName fullname id lastLogin lastName mfaEnabled role status username")
	wantEqual(t, "the claims", keys(claimsOf(t, mara.Token).Get("")), "amr department email exp firm_id iat id iss jti role sid sub username ver")
	wantEqual(t, "a session", keys(mara.Get("sessions").Get("sessions.0")), "createdAt current expiresAt id ip lastUsedAt userAgent")
	wantEqual(t, "a role", keys(mara.Get("roles").Get("roles.0")), "level name")
	wantEqual(t, "a firm", keys(o.ada.Get(at("firms/%d", o.alder)).Get("firm")), "code description id name status")
	o.root.Get(at("users/%d", mara.ID)).Want(200).WantAbsent("memberships", "user.shared", "user.invited", "user.metadata")

	mara.Get("memberships").WantField("memberships", []JSON{{
		"firm_id": o.alder, "firm_name": "Alder Timber", "firm_code": "alder", "role": "user", "department": "Tax",
		"status": "active", "firm_status": "approved", "current": true,
	}})
	o.root.Get("memberships").WantField("memberships", []any{})
}

func TestEachSessionHasTheRoleOfItsOwnFirm(t *testing.T) {
	o := start(t)
	inAlder, inBirch := o.accountant()
	inAlder.Get("me").WantField("user.firm_id", o.alder).WantField("user.role", "user").WantField("user.department", "Tax").WantField("user.shared", true)
	inBirch.Get("me").WantField("user.firm_code", "birch").WantField("user.role", "manager").WantField("user.department", "Audit")
	inAlder.Get("users").WantError(403, "forbidden")
	inBirch.Get("users").WantField("total", 1)
	wantEqual(t, "the firm claim", claimsOf(t, freshToken(inAlder.Client)).Int("firm_id"), o.alder)

	listed := inBirch.Get("memberships")
	wantEqual(t, "memberships", len(listed.List("memberships")), 2)
	alder, birch := find(t, listed, "memberships", "firm_id", o.alder), find(t, listed, "memberships", "firm_id", o.birch)
	wantEqual(t, "roles", alder.Str("role")+" "+birch.Str("role"), "user manager")
	wantEqual(t, "only Birch is current", birch.Bool("current") && !alder.Bool("current"), true)
	wantEqual(t, "the current session's firm", find(t, inBirch.Get("sessions"), "sessions", "current", true).Int("firm_id"), o.birch)
}

func TestLoginTakesAFirmCodeOrTheLastFirmUsed(t *testing.T) {
	o := start(t)
	mara, _ := o.accountant()
	o.Firm(JSON{"code": "cedar"})
	o.Client().Login(mara).WantField("user.firm_id", o.birch)
	o.Client().Login(mara, JSON{"firm_code": " ALDER"}).WantField("user.firm_id", o.alder).WantField("user.role", "user")
	o.Client().Login(mara).WantField("user.firm_id", o.alder)

	foreign := o.Client().Login(mara, JSON{"firm_code": "cedar"}).WantError(403, "not_a_member")
	wantEqual(t, "a firm that does not exist", string(o.Client().Login(mara, JSON{"firm_code": "nowhere"}).Body), string(foreign.Body))
	o.Client().Login(mara, JSON{"firm_code": "cedar", "password": newPassword}).WantError(401, "invalid_credentials")
}

func TestTheChosenFirmSurvivesASecondFactor(t *testing.T) {
	o := start(t)
	_, mara := o.accountant()
	mara.EnrolTOTP()
	challenge := o.Client().Login(mara, JSON{"firm_code": "alder"}).WantField("mfa_required", true)
	o.Client().Post("verify-mfa", JSON{"temp_token": challenge.Str("temp_token"), "code": mara.BackupCodes[0]}).WantField("user.firm_id", o.alder)
}

func TestLoginPassesOverAFirmThatBars(t *testing.T) {
	o := start(t)
	mara, _ := o.accountant()
	setStatus(o.ben, mara, "suspended").Want(200)
	o.Client().Login(mara).WantField("user.firm_id", o.alder)
	o.Client().Login(mara, JSON{"firm_code": "birch"}).WantError(403, "account_suspended")
	wantEqual(t, "the listed status", find(t, mara.Get("memberships"), "memberships", "firm_id", o.birch).Str("status"), "suspended")

	o.root.Put(at("firms/%d/status", o.alder), JSON{"status": "suspended"}).Want(200)
	o.Client().Login(mara).Want(403)
	setStatus(o.ben, mara, "active").Want(200)
	o.Client().Login(mara).WantField("user.firm_id", o.birch)
	o.Client().Login(mara, JSON{"firm_code": "alder"}).WantError(403, "firm_suspended")
}

func TestAnAPIKeyStaysInTheFirmThatItWasMadeIn(t *testing.T) {
	o := start(t)
	ada := o.ada.Join(o.birch, "user")
	key := makeKey(ada, "users:read")
	ada.Switch(o.birch)
	ada.Get("api-keys").WantField("total", 0)
	o.Bearer(key).Get("users").WantField("total", 1).WantField("users.0.firm_id", o.alder)
	o.introspect(key).WantField("firm_id", o.alder).WantField("role", "admin")
	o.Bearer(key).Post("switch-firm", JSON{"firm_id": o.birch}).Want(403)

	o.ben.Delete(at("users/%d", ada.ID)).Want(200)
	o.Bearer(key).Get("users").Want(200)
}
