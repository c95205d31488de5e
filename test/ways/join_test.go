package ways_test

import (
	"fmt"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func invitationTo(s *harness.Server, firm int64, email string) JSON {
	return JSON{"token": s.SuperAdmin().Invite(email, "user", JSON{"firm_id": firm})}
}

func (a *authenticator) prove(c *harness.Client) *harness.Response {
	return c.Post("passkeys/prove", a.sign(c.Post("passkeys/login/options", nil)))
}

func TestAJoinRemovesThePasskeysThatWereNotProved(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	mara, c := s.User("user"), s.Client()
	mara.ChoosePassword()
	signedInWith, proved, planted := addPasskey(s, mara.Client), addPasskey(s, mara.Client), addPasskey(s, mara.Client)
	link := invitationTo(s, s.Firm(), mara.Email)
	signedInWith.login(c).Want(200)
	wantEqual(t, "passkeys at stake", len(c.Post("join/preview", link).List("willRemove.passkeys")), 2)

	// A proof counts only in the session that gave it.
	planted.prove(mara.Client).Want(200)
	proved.prove(c).Want(200)
	atStake := c.Post("join/preview", link).WantAbsent("willRemove.passkeys.1").Int("willRemove.passkeys.0.id")
	wantEqual(t, "the one left at stake", fmt.Sprint("passkeys/", atStake), planted.route)

	c.Post("join", link).WantField("removed", JSON{"passkeys": 1, "identities": 0})
	planted.login(s.Client()).WantError(401, "invalid_passkey")
	proved.login(s.Client()).Want(200)
	signedInWith.login(s.Client()).Want(200)
	wantEqual(t, "audited", audited(t, s, "action=member_join").Int("details.passkeysRemoved"), 1)
}

func TestAProofIsOfYourOwnPasskeyAndWorksOnce(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	mara := s.User("user")
	hers, another := addPasskey(s, mara.Client), addPasskey(s, s.User("user").Client)
	another.prove(mara.Client).WantError(400, "invalid_passkey")
	forged := *hers
	forged.key = another.key
	forged.prove(mara.Client).WantError(400, "invalid_passkey")

	signed := hers.sign(mara.Post("passkeys/login/options", nil))
	mara.Post("passkeys/prove", signed).Want(200)
	mara.Post("passkeys/prove", signed).WantError(400, "invalid_ceremony")
	s.Client().Post("passkeys/login", signed).WantError(400, "invalid_ceremony")
}

func TestAPasskeyThatWasTheSecondFactorSurvivesAJoin(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	mara, c := s.User("user"), s.Client()
	mara.ChoosePassword()
	used, planted := addPasskey(s, mara.Client), addPasskey(s, mara.Client)
	birch := s.Firm()
	used.verify(c, c.Login(mara, JSON{"invitation": invitationTo(s, birch, mara.Email)["token"]})).WantField("user.firm_id", birch)
	planted.login(s.Client()).WantError(401, "invalid_passkey")
	used.login(s.Client()).Want(200)
}

func TestLosingTheOnlyPasskeyAtAJoinTurnsTheSecondFactorOff(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	mara := s.User("user")
	mara.ChoosePassword()
	older := mara.Another()
	addPasskey(s, mara.Client)
	older.Post("join", invitationTo(s, s.Firm(), mara.Email)).WantField("removed.passkeys", 1)
	s.Client().Login(mara).WantField("success", true).WantField("user.mfaEnabled", false)
}

func TestAJoinRemovesAProviderLinkUnlessItOpenedTheSession(t *testing.T) {
	t.Parallel()
	s, p, mara, planted := linkedUser(t)
	birch := s.Firm()
	mara.ChoosePassword()
	link := invitationTo(s, birch, mara.Email)
	mara.Post("join/preview", link).WantField("willRemove.identities.0.provider", "corp").WantField("willRemove.identities.0.label", "outside@example.org")
	mara.Post("join", link).WantField("removed.identities", 1)
	p.signIn(s.Client(), planted).WantError(403, "registration_closed")
	wantEqual(t, "audited", audited(t, s, "action=member_join").Int("details.identitiesRemoved"), 1)

	noor, hers, c := s.User("user"), person("noor@example.org"), s.Client()
	noor.ChoosePassword()
	p.link(noor.Client, hers).Want(200)
	p.signIn(c, hers).Want(200)
	c.Post("join", invitationTo(s, birch, noor.Email)).WantField("removed.identities", 0)
	p.signIn(s.Client(), hers).WantField("user.id", noor.ID)
}

func TestAJoinLeavesAWayIn(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s := harness.Start(t, p.settings("corp"), signupOpen)
	c, outside := s.Client(), person("ivo@example.org")
	p.signIn(c, outside).Want(403)
	approvePending(s)
	p.signIn(c, outside).Want(200)
	link := invitationTo(s, s.Firm(), "ivo@example.org")
	passkey := addPasskey(s, c)
	c.Delete(identityRoute(c)).Want(200)

	c.Post("join", link).WantError(409, "last_way_in")
	passkey.prove(c).Want(200)
	c.Post("join", link).WantField("removed.passkeys", 0)
}

func TestEveryWayInTakesAFirmCodeAndHeedsThatFirmsPolicy(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s := harness.Start(t, p.settings("corp"))
	birch, outside := s.Firm(JSON{"code": "birch"}), person("outside@example.org")
	mara := s.User("user").Join(birch, "manager")
	allow := func(method string) {
		s.SuperAdmin().Put(fmt.Sprintf("firms/%d/policy", birch), JSON{"signInMethods": []string{method}}).Want(200)
	}
	byProvider := func(c *harness.Client, code string) *harness.Response {
		return c.Post("providers/corp/finish", p.approve(c.Post("providers/corp/login", JSON{"firm_code": code}), outside))
	}
	p.link(mara.Client, outside).Want(200)
	allow("provider")
	provided := s.Client()
	byProvider(provided, "birch").WantField("user.role", "manager")
	byProvider(s.Client(), "default").WantField("user.role", "user")

	passkey := addPasskey(s, mara.Client)
	passkey.login(s.Client(), JSON{"firm_code": "birch"}).WantError(403, "method_not_allowed_by_firm")
	passkey.login(s.Client(), JSON{"firm_code": "cedar"}).WantError(403, "not_a_member")
	allow("passkey")
	provided.Get("me").Want(401)
	byProvider(s.Client(), "birch").WantError(403, "method_not_allowed_by_firm")
	c := s.Client()
	passkey.login(c, JSON{"firm_code": "default"}).WantField("user.role", "user")
	c.Post("switch-firm", JSON{"firm_id": birch}).Want(200)
}

func TestAJoinDoesNotRemoveARequiredSecondFactor(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	mara, birch := s.User("user"), s.Firm()
	mara.ChoosePassword()
	passkey := addPasskey(s, mara.Client)
	c := s.Client()
	codes := mara.Post("mfa/backup-codes", JSON{"password": mara.Password}).Want(200)
	challenge := c.Login(mara)
	c.Post("verify-mfa", JSON{"temp_token": challenge.Str("temp_token"), "code": codes.Str("backup_codes.0")}).Want(200)
	s.SuperAdmin().Put(fmt.Sprintf("firms/%d/policy", mara.FirmID), JSON{"mfaRequired": true}).Want(200)

	link := invitationTo(s, birch, mara.Email)
	c.Post("join", link).WantError(403, "mfa_required_by_policy")
	passkey.prove(c).Want(200)
	c.Post("join", link).Want(200)
}
