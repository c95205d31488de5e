package ways_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

var signupOpen = harness.Env{"REGISTRATION": "approval"}

func identityRoute(c *harness.Client) string {
	return fmt.Sprint("identities/", c.Get("identities").Want(200).Int("identities.0.id"))
}

func approvePending(s *harness.Server) {
	id := s.SuperAdmin().Get("users?status=pending").WantField("total", 1).Int("users.0.id")
	s.SuperAdmin().Put(fmt.Sprintf("users/%d/status", id), JSON{"status": "active"}).Want(200)
}

func TestALinkedAccountSignsInUntilItIsUnlinked(t *testing.T) {
	t.Parallel()
	s, p, u, outside := linkedUser(t)
	other := s.User("user")
	c := s.Client()
	// The subject decides, whatever the address has become.
	signedIn := c.Post("providers/corp/finish", p.approve(c.Post("providers/corp/login", JSON{"remember": false}), outside, JSON{"email": other.Email}))
	wantMethods(t, signedIn.WantField("user.id", u.ID).WantField("user.email", u.Email), "provider")
	wantEqual(t, "the cookie's Max-Age", signedIn.Cookie("refreshToken").MaxAge, 0)
	c.Get("identities").WantField("identities.0.provider", "corp").WantField("identities.0.label", other.Email).WantField("hasPassword", true)

	p.link(other.Client, outside).WantError(409, "duplicate")
	p.link(u.Client, person("second@example.org")).WantError(409, "duplicate")
	p.link(other.Client, person("x@example.org"), JSON{"nonce": "wrong"}).WantError(400, "provider_refused")
	other.Delete(identityRoute(c)).WantError(404, "not_found")

	c.Delete(identityRoute(c)).Want(200)
	p.signIn(s.Client(), outside).WantError(403, "registration_closed")
	for _, action := range []string{"provider_link", "provider_unlink"} {
		wantEqual(t, action, audited(t, s, "status=success&action="+action).Str("details.subject"), outside["sub"].(string))
	}
}

func TestLinkingNeedsARecentSignInAndItsOwnSession(t *testing.T) {
	t.Parallel()
	s, p, u, _ := linkedUser(t)
	other := s.User("user")
	back := p.approve(other.Post("providers/corp/link", nil), person("x@example.org"))
	other.Post("logout", nil).Want(200)
	other.Post("providers/corp/finish", back).WantError(401, "not_signed_in")
	other.SignIn()
	other.Post("providers/corp/finish", back).WantError(400, "invalid_ceremony")

	s.Pass(11 * time.Minute)
	for _, request := range [][2]string{{http.MethodPost, "providers/corp/link"}, {http.MethodDelete, identityRoute(u.Client)}} {
		u.Do(request[0], request[1], nil).WantError(403, "reauthentication_required")
		u.Do(request[0], request[1], JSON{"password": "not the password"}).WantError(400, "wrong_password")
		u.Do(request[0], request[1], JSON{"password": u.Password}).Want(200)
	}
}

func TestAProviderPassesTheGateAsOneFactor(t *testing.T) {
	t.Parallel()
	s, p, u, outside := linkedUser(t)
	status := fmt.Sprintf("users/%d/status", u.ID)
	s.SuperAdmin().Put(status, JSON{"status": "suspended"}).Want(200)
	p.signIn(s.Client(), outside).WantError(403, "account_suspended")
	s.SuperAdmin().Put(status, JSON{"status": "active"}).Want(200)

	s.Restart(harness.Env{"MFA_REQUIRED": "all"})
	outside["amr"] = []string{"mfa"}
	u.EnrolTOTP(JSON{"temp_token": p.signIn(u.Client, outside).WantField("mfa_setup_required", true).Str("temp_token")})

	c := s.Client()
	challenge := p.signIn(c, outside).WantField("mfa_required", true)
	c.Get("me").Want(401)
	wantMethods(t, c.Post("verify-mfa", JSON{"temp_token": challenge.Str("temp_token"), "code": u.Code(), "trust_device": true}), "provider", "otp", "mfa")
	wantMethods(t, p.signIn(c, outside), "provider", "device")

	unfinished := p.signIn(s.Client(), outside).Str("temp_token")
	c.Delete(identityRoute(c)).Want(200)
	s.Client().Post("verify-mfa", JSON{"temp_token": unfinished, "code": u.BackupCodes[0]}).WantError(401, "invalid_temp_token")
}

func TestAnAddressNeverSelectsAUser(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s := harness.Start(t, p.settings("corp"), signupOpen, harness.Env{"AUTH_RATE_LIMIT_PER_IP": "0"})
	for _, role := range []string{"user", "admin"} {
		u := s.User(role)
		for _, verifiedHere := range []bool{false, true} {
			s.Exec("UPDATE users SET email_verified = $1 WHERE id = $2", verifiedHere, u.ID)
			known := p.signIn(s.Client(), person(u.Email), JSON{"email_verified": false}).WantError(403, "provider_email_unverified")
			unknown := p.signIn(s.Client(), person("nobody@example.org"), JSON{"email_verified": "false"})
			wantEqual(t, "the answer for an unknown address", string(unknown.Body), string(known.Body))
			p.signIn(s.Client(), person(strings.ToUpper(u.Email))).WantError(409, "provider_not_linked")
		}
	}
	wantEqual(t, "links", s.QueryInt("SELECT count(*) FROM identities"), 0)
}

func TestAStrangerWhoSignedUpWithAnAddressGetsNothingOfItsOwner(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s := harness.Start(t, p.settings("corp"), signupOpen)
	strangers := JSON{"email": "mara@example.org", "password": harness.Password, "firm_code": "default"}
	stranger, mara, hers := s.Client(), s.Client(), person("mara@example.org")
	stranger.Post("signup", strangers).Want(202)
	approvePending(s)

	p.signIn(mara, hers).WantError(409, "provider_not_linked")
	mara.Get("me").Want(401)
	squatted := stranger.Post("login", strangers).WantField("user.emailVerified", false).Int("user.id")
	stranger.Get("identities").WantField("identities", []any{})

	s.SuperAdmin().Delete(fmt.Sprint("users/", squatted)).Want(200)
	p.signIn(mara, hers).WantError(403, "account_pending")
	stranger.Post("signup", strangers).Want(202)
	approvePending(s)
	p.signIn(mara, hers).WantField("success", true)
	stranger.Post("login", strangers).WantError(401, "invalid_credentials")
}

func TestNewPeopleFollowRegistration(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s := harness.Start(t, p.settings("corp"))
	firm, c := s.Firm(JSON{"code": "birch"}), s.Client()
	ivo := merged(person("ivo@example.org"), []JSON{{"name": "Ivo\nMarsh", "given_name": strings.Repeat("é", 300), "role": "super_admin"}})
	p.signIn(c, ivo).WantError(403, "registration_closed")
	s.SuperAdmin().Get("users").WantField("total", 1)

	s.Restart(signupOpen)
	apply := func(code string) *harness.Response {
		return c.Post("providers/corp/finish", p.approve(c.Post("providers/corp/login", JSON{"firm_code": code}), ivo))
	}
	apply("unknown").WantError(400, "invalid_input")
	apply("Birch").WantError(403, "account_pending")
	p.signIn(c, ivo).WantError(403, "account_pending")
	approvePending(s)
	p.signIn(c, ivo).WantField("user.firm_id", firm).WantField("user.role", "user").WantField("user.emailVerified", true).WantField("user.fullname", "Ivo Marsh")
	c.Get("identities").WantField("hasPassword", false)
	audited(t, s, "action=signup&status=success")
}

func TestTheWaysInWhichProvidersVouchForAnAddress(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s := harness.Start(t, p.settings("corp"), signupOpen)
	for name, c := range map[string]struct {
		claims JSON
		code   string
	}{
		"as a string":            {JSON{"sub": "1", "email": "a@example.org", "email_verified": "true"}, "account_pending"},
		"as Entra can":           {JSON{"sub": "2", "email": "b@example.org", "xms_edov": true}, "account_pending"},
		"in userinfo":            {JSON{"sub": "3", "userinfo": JSON{"sub": "3", "email": "c@example.org", "email_verified": true}}, "account_pending"},
		"not at all":             {JSON{"sub": "4", "email": "d@example.org"}, "provider_email_unverified"},
		"for somebody else":      {JSON{"sub": "5", "userinfo": person("e@example.org")}, "provider_email_unverified"},
		"for what is no address": {person("not an address"), "provider_email_unverified"},
	} {
		t.Run(name, func(t *testing.T) { p.signIn(s.Client().For(t), c.claims).WantError(403, c.code) })
	}
}

func TestTheLastWayInCannotBeRemoved(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s := harness.Start(t, p.settings("corp"), signupOpen)
	c, outside := s.Client(), person("ivo@example.org")
	p.signIn(c, outside).Want(403)
	approvePending(s)
	p.signIn(c, outside).Want(200)
	c.Delete(identityRoute(c)).WantError(409, "last_way_in")

	a := addPasskey(s, c)
	c.Delete(identityRoute(c)).Want(200)
	c.Delete(a.route).WantError(409, "last_way_in")
	p.link(c, outside).Want(200)

	s.Restart(harness.Env{"PROVIDERS": ""})
	c.Get("identities").WantField("identities.0.provider", "")
	c.Delete(a.route).WantError(409, "last_way_in")

	s.Restart(p.settings("corp"))
	routes := []string{a.route, identityRoute(c)}
	statuses := harness.AtOnce(2, func(i int) int { return c.Delete(routes[i]).Status })
	wantEqual(t, "the sum of the statuses of two removals at once", statuses[0]+statuses[1], 200+409)
}

func TestAResetRemovesLinksButAChangeDoesNot(t *testing.T) {
	t.Parallel()
	s, p, u, outside := linkedUser(t)
	u.Post("change-password", JSON{"current_password": u.Password, "new_password": "a changed passphrase"}).Want(200)
	p.signIn(s.Client(), outside).WantField("success", true)

	s.SuperAdmin().Put(fmt.Sprint("reset-password/", u.ID), JSON{"newPassword": u.Password}).Want(200)
	p.signIn(s.Client(), outside).WantError(403, "registration_closed")

	u.SignIn()
	p.link(u.Client, outside).Want(200)
	_, link, _ := strings.Cut(s.SuperAdmin().Post(fmt.Sprintf("users/%d/reset-link", u.ID), nil).Str("setup_url"), "#")
	u.Post("setup", JSON{"token": link, "password": "yet another passphrase"}).Want(200)
	p.signIn(s.Client(), outside).WantError(403, "registration_closed")
}
