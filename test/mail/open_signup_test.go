package mail_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

var openSignup = harness.Env{"REGISTRATION": "open", "AUTH_RATE_LIMIT_PER_IP": "0"}

// nthLink waits for the nth mail with a link to an address, and returns its token.
func (m *mailServer) nthLink(to string, n int) string {
	m.t.Helper()
	var tokens []string
	harness.Eventually(m.t, fmt.Sprintf("link %d to %s", n, to), func() bool {
		tokens = nil
		for _, got := range m.matching(to, "") {
			if _, token := got.link(); token != "" {
				tokens = append(tokens, token)
			}
		}
		return len(tokens) >= n
	})
	return tokens[n-1]
}

func signUpAs(c *harness.Client, email string, fields JSON) *harness.Response {
	body := JSON{"email": email, "password": harness.Password}
	maps.Copy(body, fields)
	return c.Post("signup", body)
}

func loginAs(s *harness.Server, email string) *harness.Response {
	return s.Client().Post("login", JSON{"email": email, "password": harness.Password})
}

func confirm(c *harness.Client, token string) *harness.Response {
	return c.Post("verify-email", JSON{"token": token})
}

func TestAnOpenSignUpIsActiveOnceConfirmed(t *testing.T) {
	s, m := start(t, openSignup)
	root, noor := s.SuperAdmin(), s.Client()
	fresh := signUpAs(noor, "noor@example.com", JSON{"role": "admin"}).Want(202).WantField("next", "confirm")
	signUpAs(s.Client(), root.Email, nil).Want(202).WantField("", fresh.Get(""))
	loginAs(s, "noor@example.com").WantError(403, "account_pending")
	confirm(noor, m.nthLink("noor@example.com", 1)).WantField("activated", true)
	loginAs(s, "noor@example.com").WantField("user.firm_code", "default").WantField("user.role", "user").WantField("user.emailVerified", true)
	root.Get("users").WantField("total", 2)
}

func TestSigningUpAgainResendsTheLinkAndKeepsThePassword(t *testing.T) {
	s, m := start(t, openSignup)
	s.SuperAdmin()
	noor := s.Client()
	var link string
	for n := 1; n <= 2; n++ {
		signUpAs(noor, "noor@example.com", nil).Want(202)
		link = m.nthLink("noor@example.com", n)
	}
	confirm(noor, link).WantField("activated", true).WantAbsent("passwordRemoved")
	loginAs(s, "noor@example.com").Want(200)
}

func TestAnOpenSignUpGivesAStrangerNothingOfAnAddressOwner(t *testing.T) {
	s, m := start(t, openSignup)
	s.SuperAdmin()
	signUpAs(s.Client(), "noor@example.com", nil).Want(202)
	m.nthLink("noor@example.com", 1)
	noor := s.Client()
	signUpAs(noor, "noor@example.com", JSON{"password": newPassword}).Want(202)
	confirm(noor, m.nthLink("noor@example.com", 2)).Want(200)
	loginAs(s, "noor@example.com").WantError(401, "invalid_credentials")
}

func TestAnyOtherFirmStillApproves(t *testing.T) {
	s, m := start(t, openSignup)
	s.Firm(JSON{"code": "birch"})
	for email, fields := range map[string]JSON{
		"applicant@example.com": {"firm_code": "birch"}, "founder@example.com": {"firm": JSON{"name": "Cedar", "code": "cedar"}},
	} {
		c := s.Client()
		signUpAs(c, email, fields).WantField("next", "approval")
		confirm(c, m.nthLink(email, 1)).Want(200).WantAbsent("activated")
		loginAs(s, email).Want(403)
	}
	s.SuperAdmin().Get("firms?status=pending").WantField("total", 1)
}

func TestFoundingAFirmWithoutApprovalHasItsOwnSetting(t *testing.T) {
	s, m := start(t, openSignup, harness.Env{"SIGNUP_FOUNDS_FIRMS": "true"})
	root, founder, applicant := s.SuperAdmin(), s.Client(), s.Client()
	signUpAs(founder, "founder@example.com", JSON{"firm": JSON{"name": "Cedar", "code": "cedar"}}).WantField("next", "confirm")
	root.Get("firms?status=approved&q=cedar").WantField("total", 0)
	confirm(founder, m.nthLink("founder@example.com", 1)).WantField("activated", true)
	loginAs(s, "founder@example.com").WantField("user.role", "admin").WantField("user.firm_code", "cedar")

	signUpAs(applicant, "applicant@example.com", JSON{"firm_code": "cedar"}).WantField("next", "approval")
	confirm(applicant, m.nthLink("applicant@example.com", 1)).Want(200).WantAbsent("activated")
}

func TestConfirmingOverrulesNoAdmin(t *testing.T) {
	s, m := start(t, openSignup, harness.Env{"SIGNUP_FOUNDS_FIRMS": "true"})
	root, c := s.SuperAdmin(), s.Client()
	signUpAs(c, "rejected@example.com", nil).Want(202)
	link := m.nthLink("rejected@example.com", 1)
	root.Put(fmt.Sprintf("users/%d/status", root.Get("users?q=rejected").Int("users.0.id")), JSON{"status": "rejected"}).Want(200)
	confirm(c, link)
	loginAs(s, "rejected@example.com").WantError(403, "account_rejected")

	signUpAs(c, "founder@example.com", JSON{"firm": JSON{"name": "Cedar", "code": "cedar"}}).Want(202)
	link = m.nthLink("founder@example.com", 1)
	root.Put(fmt.Sprintf("firms/%d/status", root.Get("firms?q=cedar").Int("firms.0.id")), JSON{"status": "rejected"}).Want(200)
	confirm(c, link)
	loginAs(s, "founder@example.com").Want(403)

	// An admin, not a sign-up, made this one wait.
	held := s.Register("admin", JSON{"status": "pending"})
	signUpAs(c, held.Email, nil).Want(202)
	drained(t, s)
	for _, got := range m.matching(held.Email, "") {
		_, token := got.link()
		c.Post("verify-email", JSON{"token": token, "password": harness.Password})
	}
	loginAs(s, held.Email).WantError(403, "account_pending")
}

func TestSignUpDomainsRestrictWhoMayCome(t *testing.T) {
	s, _ := start(t, openSignup, harness.Env{"SIGNUP_DOMAINS": "example.com, Strasse.example"})
	s.SuperAdmin()
	for _, email := range []string{"a@example.org", "a@notexample.com", "a@example.com.other.example", "example.com@other.example", "a@straße.example"} {
		signUpAs(s.Client(), email, nil).WantError(403, "domain_not_allowed")
	}
	for _, email := range []string{"a@EXAMPLE.com", "a@strasse.example"} {
		signUpAs(s.Client(), email, nil).Want(202)
	}
	s.Register("user", JSON{"email": "invited@example.org"})
}

func TestOpenSignUpNeedsMail(t *testing.T) {
	t.Parallel()
	if err := harness.New(t, openSignup).TryStart(); err == nil || !strings.Contains(err.Error(), "SMTP_URL") {
		t.Errorf("the start gave %v, want a refusal that names SMTP_URL", err)
	}
}

func TestAnUnconfirmedSignUpGoesAfterAWeekWithTheFirmItWasToFound(t *testing.T) {
	s, _ := start(t, harness.Env{"REGISTRATION": "open", "SIGNUP_FOUNDS_FIRMS": "true"})
	root := s.SuperAdmin()
	s.Firm(harness.JSON{"code": "birch"})
	signUpAs(s.Client(), "idle@example.com", nil)
	signUpAs(s.Client(), "founder@example.com", harness.JSON{"firm": harness.JSON{"name": "Elm", "code": "elm"}})
	signUpAs(s.Client(), "applicant@example.com", harness.JSON{"firm_code": "birch"})
	s.Pass(6 * 24 * time.Hour)
	root.Get("users?status=pending").WantField("total", 3)
	s.Pass(2 * 24 * time.Hour)
	harness.Eventually(t, "the sign-ups to go", func() bool { return root.Get("users?status=pending").Int("total") == 1 })
	root.Get("users?status=pending").WantField("users.0.email", "applicant@example.com")
	root.Get("firms?q=elm").WantField("total", 0)
	root.Get("audit-logs?action=user_delete").WantField("total", 2)
}
