package firms

import (
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func setPolicy(by *harness.User, firm int64, policy JSON) *harness.Response {
	return by.Put(at("firms/%d/policy", firm), policy)
}

func TestAPolicyIsReplacedWhole(t *testing.T) {
	o := start(t)
	path, none := at("firms/%d/policy", o.alder), JSON{"mfaRequired": false, "sessionMaxAge": nil, "signInMethods": nil}
	o.ada.Get(path).WantField("policy", none)
	for given, seconds := range map[any]int{"8h": 8 * 3600, "7d": 7 * 86400, 7200: 7200} {
		setPolicy(o.ada, o.alder, JSON{"sessionMaxAge": given}).WantField("policy.sessionMaxAge", seconds)
	}
	want := JSON{"mfaRequired": false, "sessionMaxAge": nil, "signInMethods": []string{"password"}}
	setPolicy(o.ada, o.alder, JSON{"sign_in_methods": []string{"password"}}).WantField("policy", want)
	o.root.Get(path).WantField("policy", want)
	o.ada.Get(at("firms/%d", o.alder)).WantField("firm.policy", want)
	audited(o.ada, "firm_policy_change").WantField("total", 4).WantField("logs.0.details.policy.signInMethods", []string{"password"})

	setPolicy(o.ada, o.alder, none).WantField("policy", none)
	o.ada.Get(at("firms/%d", o.alder)).Want(200).WantAbsent("firm.policy")
}

func TestAPolicyOnlyTightens(t *testing.T) {
	o := start(t, Env{"REFRESH_TOKEN_EXPIRY": "1d"})
	for _, policy := range []JSON{
		{"sessionMaxAge": "2d"}, {"sessionMaxAge": -5}, {"sessionMaxAge": "soon"}, {"mfaRequierd": true}, {"mfaRequired": "perhaps"},
		{"signInMethods": []string{"telepathy"}}, {"signInMethods": []string{}},
	} {
		setPolicy(o.ada, o.alder, policy).WantError(400, "invalid_input")
	}
	setPolicy(o.ada, o.alder, JSON{"signInMethods": []string{"passkey"}}).WantError(409, "would_lock_out")
	setPolicy(o.ada, o.alder, JSON{"mfaRequired": false, "sessionMaxAge": "20h"}).Want(200)

	o.Restart(Env{"MFA_REQUIRED": "all", "REFRESH_TOKEN_EXPIRY": "2h"})
	o.Client().Login(o.ada).WantField("mfa_setup_required", true)
	o.ada.SignIn()
	wantIn(t, "the session's end", find(t, o.ada.Get("sessions"), "sessions", "current", true).Time("expiresAt"), 2*time.Hour)
}

func TestAFirmThatRequiresASecondFactor(t *testing.T) {
	o := start(t)
	mara, inBirch := o.accountant()
	enrolled := o.member(o.birch, "user")
	enrolled.EnrolTOTP()
	enrolled.SignIn()
	o.ben.EnrolTOTP()
	o.wantOutdatedBy(t, inBirch, func() { setPolicy(o.ben, o.birch, JSON{"mfaRequired": true}).Want(200) })
	inBirch.Get("me").Want(401)
	o.ben.Get("me").Want(200)
	enrolled.Get("mfa").WantField("required", true)
	enrolled.Post("mfa/disable", JSON{"password": enrolled.Password}).WantError(403, "mfa_required_by_policy")

	o.Client().Login(mara, JSON{"firm_code": "birch"}).WantField("mfa_setup_required", true)
	older := o.Client()
	older.Login(mara, JSON{"firm_code": "alder"}).WantField("success", true)
	toBirch := JSON{"firm_id": o.birch}
	mara.Post("switch-firm", toBirch).WantError(403, "mfa_setup_required")
	mara.EnrolTOTP()
	older.Post("switch-firm", toBirch).WantError(403, "reauthentication_required")
	mara.Post("switch-firm", toBirch).Want(200)

	// The other firm is no way round it.
	older.Post("mfa/disable", JSON{"password": mara.Password}).WantError(403, "mfa_required_by_policy")
}

func TestANewAccountMeetsThePolicyOfTheFirmItJoins(t *testing.T) {
	o := start(t)
	setPolicy(o.root, o.birch, JSON{"mfaRequired": true}).Want(200)
	noor := &harness.User{Client: o.Client(), Password: newPassword}
	token := o.root.Invite("noor@example.com", "user", JSON{"firm_id": o.birch})
	step := noor.Post("join", JSON{"token": token, "password": newPassword}).WantField("mfa_setup_required", true)
	noor.Get("me").Want(401)
	noor.EnrolTOTP(JSON{"temp_token": step.Str("temp_token")}).WantField("user.firm_id", o.birch)
}

func TestAFirmThatShortensSessions(t *testing.T) {
	o := start(t)
	old, oldInBirch := o.accountant()
	o.Pass(2 * time.Hour)
	young := o.member(o.birch, "user")
	o.wantOutdatedBy(t, oldInBirch, func() { setPolicy(o.root, o.birch, JSON{"sessionMaxAge": "1h"}).Want(200) })
	oldInBirch.Get("me").Want(401)
	old.Post("switch-firm", JSON{"firm_id": o.birch}).WantError(403, "reauthentication_required")
	wantIn(t, "the end of a session from before", young.Get("sessions").Time("sessions.0.expiresAt"), time.Hour)

	direct, switched := o.Client(), o.Client()
	direct.Login(old, JSON{"firm_code": "birch"}).Want(200)
	switched.Login(old, JSON{"firm_code": "alder"}).Want(200)
	o.Pass(50 * time.Minute)
	token := switched.Post("switch-firm", JSON{"firm_id": o.birch}).Want(200).Str("token")
	if end := time.Unix(claimsOf(t, token).Int("exp"), 0); time.Until(end) > 11*time.Minute {
		t.Errorf("the access token outlives the session, until %v", end)
	}
	direct.Post("refresh", nil).Want(200)
	o.Pass(11 * time.Minute)
	for _, c := range []*harness.Client{young.Client, direct, switched} {
		c.Post("refresh", nil).Want(401)
	}
	old.Post("refresh", nil).Want(200)
}

func TestAFirmThatAllowsNoPasswords(t *testing.T) {
	o := start(t)
	mara, inBirch := o.accountant()
	o.wantOutdatedBy(t, inBirch, func() { setPolicy(o.root, o.birch, JSON{"signInMethods": []string{"passkey"}}).Want(200) })
	inBirch.Get("me").Want(401)
	o.Client().Login(o.ben).WantError(403, "method_not_allowed_by_firm")
	o.Client().Login(o.ben, JSON{"password": newPassword}).WantError(401, "invalid_credentials")
	o.Client().Login(mara, JSON{"firm_code": "birch"}).WantError(403, "method_not_allowed_by_firm")
	o.Client().Login(mara).WantField("user.firm_id", o.alder)
	mara.Post("switch-firm", JSON{"firm_id": o.birch}).WantError(403, "reauthentication_required")
}

func TestAnAdminsWordOpensAForbiddenWayForAnHour(t *testing.T) {
	o := start(t)
	setPolicy(o.root, o.birch, JSON{"signInMethods": []string{"passkey"}}).Want(200)
	mara, newcomer, joiner := o.member(o.alder, "user"), o.Client(), o.Client()
	mara.ChoosePassword()
	newcomer.Post("join", JSON{"token": o.root.Invite("noor@example.com", "user", JSON{"firm_id": o.birch}), "password": newPassword}).Want(200)
	joiner.Login(mara, JSON{"invitation": o.root.Invite(mara.Email, "user", JSON{"firm_id": o.birch})}).WantField("user.firm_id", o.birch)
	for _, c := range []*harness.Client{newcomer, joiner} {
		wantIn(t, "the session's end", c.Get("sessions").Time("sessions.0.expiresAt"), time.Hour)
	}
}

func TestTheSessionThatShortensAllHasTimeToSeeIt(t *testing.T) {
	o := start(t, impersonationOn)
	mara := o.member(o.birch, "user")
	o.Pass(2 * time.Hour)
	own := o.Bearer(freshToken(o.ben.Client))
	asMara := o.Bearer(own.Post(at("users/%d/impersonate", mara.ID), JSON{"reason": "support"}).Want(200).Str("token"))
	own.Put(at("firms/%d/policy", o.birch), JSON{"sessionMaxAge": "1h"}).Want(200)
	wantIn(t, "the admin's session's end", own.Get("sessions").Time("sessions.0.expiresAt"), 5*time.Minute)
	wantIn(t, "the impersonation's end", asMara.Get("me").Time("user.impersonatedBy.until"), 5*time.Minute)
}
