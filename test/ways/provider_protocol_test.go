package ways_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

func TestABadIDTokenIsRefused(t *testing.T) {
	t.Parallel()
	s, p, _, outside := linkedUser(t)
	for name, wrong := range map[string]JSON{
		"another nonce":     {"nonce": "another"},
		"no nonce":          {"nonce": ""},
		"another issuer":    {"iss": p.url + "/other"},
		"another audience":  {"aud": "another-client"},
		"a shared audience": {"aud": []string{clientID, "another-client"}},
		"another party":     {"azp": "another-client"},
		"expired":           {"exp": time.Now().Add(-time.Minute).Unix()},
		"another key":       {"key": must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))},
		"the client secret": {"key": []byte(clientSecret)},
		"no signature":      {"key": jwt.UnsafeAllowNoneSignatureType},
		"no subject":        {"sub": ""},
		"NUL in subject":    {"sub": "a\x00b"},
	} {
		t.Run(name, func(t *testing.T) {
			c := s.Client().For(t)
			p.signIn(c, outside, wrong).WantError(401, "provider_refused")
			c.Get("me").Want(401)
		})
	}
	p.signIn(s.Client(), outside, JSON{"aud": []string{clientID, "another-client"}, "azp": clientID}).WantField("success", true)
	wantEqual(t, "the audited provider", audited(t, s, "action=login&status=failure").Str("details.provider"), "corp")
}

func TestTheReturnIsTiedToOneAttemptOfOneBrowser(t *testing.T) {
	t.Parallel()
	s, p, _, outside := linkedUser(t)
	const finish = "providers/corp/finish"
	c, victim := s.Client(), s.Client()
	back := p.approve(c.Post("providers/corp/login", nil), outside)
	with := func(fields JSON) JSON { return merged(maps.Clone(back), []JSON{fields}) }

	victim.Post(finish, back).WantError(400, "invalid_ceremony")
	own := p.approve(victim.Post("providers/corp/login", nil), outside)
	for _, name := range []string{"state", "nonce", "code_challenge"} {
		if first := p.find(back["code"].(string)).request.Get(name); first == "" || first == p.find(own["code"].(string)).request.Get(name) {
			t.Errorf("two attempts have the %s %q", name, first)
		}
	}
	victim.Post(finish, back).WantError(400, "invalid_ceremony")
	// A stolen code fails PKCE in any other attempt.
	victim.Post(finish, with(JSON{"state": own["state"]})).WantError(401, "provider_refused")

	c.Post(finish, with(JSON{"state": "wrong"})).WantError(400, "invalid_ceremony")
	c.Post(finish, with(JSON{"state": nil})).WantError(400, "invalid_ceremony")
	c.Post(finish, with(JSON{"iss": "https://elsewhere.example"})).WantError(401, "provider_refused")
	c.Post(finish, with(JSON{"code": nil, "error": "access_denied"})).WantError(401, "provider_refused")
	signedIn := c.Post(finish, with(JSON{"iss": p.url})).WantField("success", true)
	c.Post(finish, back).WantError(400, "invalid_ceremony")

	// An ID token starts like any JWT, so Keyturn's own access token is taken out first.
	answer := strings.ReplaceAll(fmt.Sprint(signedIn.Header, string(signedIn.Body)), signedIn.Str("token"), "")
	if strings.Contains(answer, "provider-token-") || regexp.MustCompile(`eyJ[\w-]+\.eyJ`).MatchString(answer) {
		t.Errorf("the answer holds a token of the provider's: %s", answer)
	}

	for _, secret := range []string{clientSecret, "provider-code-", "provider-token-", "eyJ", back["state"].(string)} {
		if strings.Contains(s.Stderr()+string(s.SuperAdmin().Get("audit-logs/export?format=ndjson").Want(200).Body), secret) {
			t.Errorf("a log holds %q", secret)
		}
	}
}

func TestTheAttemptCookie(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s := harness.Start(t, p.settings("corp"), harness.Env{"PUBLIC_URL": "https://auth.example.com", "COOKIE_DOMAIN": "example.com"})
	departure := s.Client().Header("Host", "elsewhere.example").Post("providers/corp/login", nil)
	cookie := departure.Cookie("__Host-providerAttempt")
	if cookie == nil || !cookie.Secure || !cookie.HttpOnly || cookie.Domain != "" || cookie.Path != "/" || cookie.SameSite != http.SameSiteStrictMode || cookie.MaxAge != 600 {
		t.Errorf("got the cookie %v", cookie)
	}
	query := must(url.Parse(departure.Str("url"))).Query()
	wantEqual(t, "redirect_uri", query.Get("redirect_uri"), "https://auth.example.com/providers/corp/callback")
	wantEqual(t, "scope", query.Get("scope"), "openid email profile")
}

func TestProvidersAreKeptApart(t *testing.T) {
	t.Parallel()
	s, p, u, outside := linkedUser(t)
	other := startProvider(t)
	s.Restart(other.settings("other"), harness.Env{"PROVIDERS": "corp, Other", "PROVIDER_OTHER_NAME": "Other Ltd"})
	c := s.Client()
	c.Get("providers").WantField("providers", []JSON{{"id": "corp", "name": "corp"}, {"id": "other", "name": "Other Ltd"}})

	c.Post("providers/other/finish", p.approve(c.Post("providers/corp/login", nil), outside)).WantError(400, "invalid_ceremony")
	c.Post("providers/other/finish", other.approve(c.Post("providers/other/login", nil), outside)).WantError(403, "registration_closed")
	c.Post("providers/other/finish", other.approve(c.Post("providers/other/login", nil), outside, JSON{"iss": p.url})).WantError(401, "provider_refused")

	// Links follow the issuer, not the name that it is configured under.
	s.Restart(other.settings("corp"), p.settings("renamed"), harness.Env{"PROVIDERS": "corp,renamed"})
	other.signIn(c, outside).WantError(403, "registration_closed")
	c.Post("providers/renamed/finish", p.approve(c.Post("providers/renamed/login", nil), outside)).WantField("user.id", u.ID)
}

func TestAProviderThatIsDownStopsNothingElse(t *testing.T) {
	t.Parallel()
	s, p, u, outside := linkedUser(t)
	p.down.Store(true)
	p.signIn(s.Client(), outside).WantError(503, "provider_unavailable")

	s.Restart()
	s.Client().Post("providers/corp/login", nil).WantError(503, "provider_unavailable")
	u.SignIn()
	p.down.Store(false)
	harness.Eventually(t, "the provider is found", func() bool { return s.Client().Post("providers/corp/login", nil).Status == 200 })
	p.signIn(s.Client(), outside).WantField("success", true)
}

func TestBadDiscoveryIsRefused(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s := harness.New(t, p.settings("corp"))
	for _, wrong := range []JSON{{"issuer": p.url + "/"}, {"authorization_endpoint": "javascript:alert(1)"}} {
		p.discovery.Store(&wrong)
		s.Restart()
		s.Client().Post("providers/corp/login", nil).WantError(503, "provider_unavailable")
	}
}

func TestMadeUpCodesDoNotFloodTheProvider(t *testing.T) {
	t.Parallel()
	s, p, _, outside := linkedUser(t)
	c := s.Client()
	back := merged(p.approve(c.Post("providers/corp/login", nil)), []JSON{{"code": "made up"}})
	before, limited := p.requests.Load(), 0
	for range 100 {
		if c.Post("providers/corp/finish", back).Status == http.StatusTooManyRequests {
			limited++
		}
	}
	// The window may roll over once.
	if sent := p.requests.Load() - before; sent > 60 || limited < 40 {
		t.Errorf("%d requests reached the provider, and %d were limited", sent, limited)
	}
	p.signIn(s.Client().From("127.0.0.2"), outside).WantField("success", true)
}

func TestNextLeadsOnlyToAllowedOrigins(t *testing.T) {
	t.Parallel()
	s, p, _, outside := linkedUser(t, harness.Env{"CORS_ORIGINS": "https://app.example.com", "REDIRECT_ORIGINS": "https://wiki.example.com"})
	c := s.Client()
	for next, want := range map[string]string{
		"/account#security": s.URL + "/account#security", "https://app.example.com/a?b=1&c=2": "https://app.example.com/a?b=1&c=2", "https://wiki.example.com": "https://wiki.example.com",
	} {
		c.Post("providers/corp/finish", p.approve(c.Post("providers/corp/login", JSON{"next": next}), outside)).WantField("next", want)
	}
	for _, next := range []string{
		"https://elsewhere.example", "//elsewhere.example", `/\elsewhere.example`, "/\t/elsewhere.example", "javascript:alert(1)", "account", "http://app.example.com",
		"https://app.example.com.elsewhere.example", "https://app.example.com@elsewhere.example", `https://elsewhere.example\@app.example.com`, "/" + strings.Repeat("x", 4000),
	} {
		c.Post("providers/corp/login", JSON{"next": next}).WantError(400, "invalid_input")
	}
}

func TestGitHub(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s := harness.Start(t, p.settings("github"), harness.Env{"REGISTRATION": "approval"})
	s.Client().Get("providers").WantField("providers.0.name", "GitHub")
	visit := func(c *harness.Client, action string, user JSON) *harness.Response {
		back := p.approve(c.Post("providers/github/"+action, nil), user)
		back["iss"] = p.url + "/login/oauth"
		return c.Post("providers/github/finish", back)
	}
	u := s.User("user")
	visit(u.Client, "link", JSON{"id": 9007199254740993, "login": "mara"}).WantField("linked", true)
	u.Get("identities").WantField("identities.0.label", "mara")
	visit(s.Client(), "login", JSON{"id": 9007199254740993, "login": "renamed"}).WantField("user.id", u.ID)
	visit(s.Client(), "login", JSON{"id": 9007199254740992, "login": "mara"}).WantError(403, "provider_email_unverified")
	visit(s.Client(), "login", JSON{"login": "mara"}).WantError(401, "provider_refused")

	newcomer := func(primaryVerified bool) JSON {
		return JSON{"id": 2, "login": "ivo", "name": "Ivo Marsh", "email": "public@example.org", "emails": []JSON{
			{"email": "ivo@example.org", "primary": true, "verified": primaryVerified}, {"email": "old@example.org", "primary": false, "verified": true},
		}}
	}
	visit(s.Client(), "login", newcomer(false)).WantError(403, "provider_email_unverified")
	visit(s.Client(), "login", newcomer(true)).WantError(403, "account_pending")
	s.SuperAdmin().Get("users?status=pending").WantField("users.0.email", "ivo@example.org").WantField("users.0.fullname", "Ivo Marsh")
}

func TestWithoutProvidersTheRoutesSayWhatToSet(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.User("user")
	u.Get("providers").WantField("providers", []any{})
	for _, route := range []string{"login", "link", "finish"} {
		if refusal := u.Post("providers/google/"+route, nil).WantError(403, "not_configured"); !strings.Contains(refusal.Str("message"), "PROVIDERS") {
			t.Errorf("%s does not say what to set", refusal)
		}
	}
}
