package ways_test

import (
	"crypto/rand"
	"net/http"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

// thinToken returns claims as Okta sends them: the address in the ID token, and the verdict at userinfo.
func thinToken(email string, userinfo JSON) JSON {
	subject := rand.Text()
	return JSON{"sub": subject, "email": email, "userinfo": merged(JSON{"sub": subject, "email": email, "email_verified": true}, []JSON{userinfo})}
}

func TestUserinfoVouchesForAThinIDToken(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s := harness.Start(t, p.settings("corp"), harness.Env{"REGISTRATION": "approval"})
	for _, userinfo := range []JSON{{"email_verified": false}, {"email_verified": nil}, {"email": "other@example.org"}, {"email": nil}, {"sub": "another"}} {
		p.signIn(s.Client(), thinToken("mara@example.org", userinfo)).WantError(403, "provider_email_unverified")
	}
	p.signIn(s.Client(), thinToken("mara@example.org", nil), JSON{"email_verified": false}).WantError(403, "provider_email_unverified")
	p.signIn(s.Client(), thinToken("mara@example.org", JSON{"given_name": "Mara"}), JSON{"name": "Mara Voss"}).WantError(403, "account_pending")
	s.SuperAdmin().Get("users?status=pending").WantField("users.0.email", "mara@example.org").WantField("users.0.fullname", "Mara Voss")

	ivo := thinToken("ivo@example.org", nil)
	for key, code := range map[*fakeProvider]string{startProvider(t): "provider_email_unverified", p: "account_pending"} {
		ivo["sub"] = rand.Text()
		info := jwt.MapClaims{"sub": ivo["sub"], "email": ivo["email"], "email_verified": true}
		p.instead.Store("/userinfo", answering(200, must(jwt.NewWithClaims(jwt.SigningMethodES256, info).SignedString(key.key)), "Content-Type", "application/jwt"))
		p.signIn(s.Client(), ivo).WantError(403, code)
	}
}

func TestAnOutageIsNotAnUnverifiedAddress(t *testing.T) {
	t.Parallel()
	gitHub := startProvider(t)
	s, p, _, outside := linkedUser(t, harness.Env{"REGISTRATION": "approval"})
	s.Restart(gitHub.settings("github"), harness.Env{"PROVIDERS": "corp,github"})
	p.during(t, "/userinfo", nil, func(t *testing.T) {
		p.signIn(s.Client().For(t), thinToken("mara@example.org", nil)).WantError(503, "provider_unavailable")
		p.signIn(s.Client().For(t), JSON{"sub": "no address"}).WantError(503, "provider_unavailable")
		p.signIn(s.Client().For(t), JSON{"sub": outside["sub"]}).WantField("success", true)
	})
	gitHub.during(t, "/api/v3/user/emails", nil, func(t *testing.T) {
		gitHubVisit(gitHub, s.Client().For(t), "login", JSON{"id": 7}).WantError(503, "provider_unavailable")
	})

	p.instead.Store("/userinfo", http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("userinfo was asked without need") }))
	p.signIn(s.Client(), outside, JSON{"email_verified": nil}).WantField("success", true)
}

func TestAnOutageIsNotCountedAgainstTheCaller(t *testing.T) {
	t.Parallel()
	s, p, _, outside := linkedUser(t)
	c := s.Client()
	back := p.approve(c.Post("providers/corp/login", nil), outside)
	for _, code := range []string{"temporarily_unavailable", "server_error"} {
		c.Post("providers/corp/finish", JSON{"state": back["state"], "error": code}).WantError(503, "provider_unavailable")
	}
	p.down.Store(true)
	// More than two windows' worth, since the window may roll over once.
	for range 65 {
		c.Post("providers/corp/finish", back).WantError(503, "provider_unavailable")
	}
	p.down.Store(false)
	c.Post("providers/corp/finish", back).WantField("success", true)
}

func TestClaimedOutagesAndHugeCodesAreLimitedToo(t *testing.T) {
	t.Parallel()
	s, p, _, outside := linkedUser(t)
	c := s.Client()
	back := p.approve(c.Post("providers/corp/login", nil), outside)
	p.down.Store(true)
	c.Post("providers/corp/finish", JSON{"state": back["state"], "code": strings.Repeat("x", 9000)}).WantError(401, "provider_refused")
	// More than two windows' worth, since the window may roll over once.
	for range 601 {
		if c.Post("providers/corp/finish", JSON{"state": back["state"], "error": "server_error"}).Status == 429 {
			return
		}
	}
	t.Error("no return was refused")
}
