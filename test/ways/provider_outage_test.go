package ways_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/go-jose/go-jose/v4"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/signin/oidc"
	"github.com/keyturn/keyturn/test/harness"
)

// answering answers with a status, a body, and pairs of header names and values.
func answering(status int, body string, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for i := 0; i < len(headers); i += 2 {
			w.Header().Set(headers[i], headers[i+1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

// outages are what a provider, or whatever stands in front of it, answers on a bad day.
var outages = map[string]http.HandlerFunc{
	"503":                  answering(503, `{}`),
	"429":                  answering(429, `{}`),
	"408":                  answering(408, ``),
	"a hang-up":            func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	"a cut answer":         answering(200, `{"sub":`, "Content-Length", "500"),
	"half the JSON":        answering(200, `{"sub":`),
	"nothing":              answering(200, ``),
	"a maintenance page":   answering(200, "\n<html>Back soon</html>", "Content-Type", "text/html"),
	"a firewall's page":    answering(403, "<html>Blocked</html>", "Content-Type", "text/html"),
	"a redirect":           answering(302, ``, "Location", "/maintenance"),
	"a proxy's 404":        answering(404, "404 page not found", "Content-Type", "text/plain"),
	"a spent rate limit":   answering(403, `{}`, "X-RateLimit-Remaining", "0"),
	"a further rate limit": answering(403, `{"message":"You have exceeded a secondary rate limit."}`),
}

// during runs a check while each outage, and each further one, has taken an endpoint's place.
func (p *fakeProvider) during(t *testing.T, path string, further map[string]http.HandlerFunc, check func(*testing.T)) {
	all := maps.Clone(outages)
	maps.Copy(all, further)
	for name, outage := range all {
		p.instead.Store(path, outage)
		t.Run(path+" "+name, check)
	}
	p.instead.Delete(path)
}

func TestAnOutageAtAnyStepIsA503(t *testing.T) {
	t.Parallel()
	for path, further := range map[string]map[string]http.HandlerFunc{
		"/keys": {"an empty set": answering(200, `{"keys":[]}`), "401": answering(401, `{}`)},
		"/token": {
			"server_error":            answering(400, `{"error":"server_error"}`),
			"temporarily_unavailable": answering(200, `{"error":"temporarily_unavailable"}`),
		},
	} {
		s, p, _, outside := linkedUser(t)
		s.Restart() // forgets the keys
		p.during(t, path, further, func(t *testing.T) {
			p.signIn(s.Client().For(t), outside).WantError(503, "provider_unavailable")
		})
		p.signIn(s.Client(), outside).WantField("success", true)
	}
}

func gitHubVisit(p *fakeProvider, c *harness.Client, action string, user JSON) *harness.Response {
	return c.Post("providers/github/finish", p.approve(c.Post("providers/github/"+action, nil), user))
}

func TestAnOutageOfGitHubsAPIIsA503(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s, mara := harness.Start(t, p.settings("github")), JSON{"id": 7, "login": "mara"}
	gitHubVisit(p, s.User("user").Client, "link", mara).WantField("linked", true)
	p.during(t, "/api/v3/user", nil, func(t *testing.T) {
		gitHubVisit(p, s.Client().For(t), "login", mara).WantError(503, "provider_unavailable")
	})
	p.during(t, "/api/v3/user/emails", nil, func(t *testing.T) {
		gitHubVisit(p, s.Client().For(t), "login", mara).WantField("success", true)
	})
	p.instead.Store("/api/v3/user", answering(401, `{"message":"Bad credentials"}`))
	gitHubVisit(p, s.Client(), "login", mara).WantError(401, "provider_refused")
}

func TestTheSpellingsOfAVerifiedAddress(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	s := harness.Start(t, p.settings("corp"), harness.Env{"REGISTRATION": "approval", "AUTH_RATE_LIMIT_PER_IP": "1000"})
	for code, spellings := range map[string][]any{
		"account_pending":           {true, "true", "True", "1", 1},
		"provider_email_unverified": {false, "false", "False", "0", 0, "", nil, 2, "maybe", []bool{true}},
	} {
		for _, spelling := range spellings {
			for _, claim := range []string{"xms_edov", "email_verified"} {
				p.signIn(s.Client(), JSON{"sub": rand.Text(), "email": rand.Text() + "@example.org", claim: spelling}).WantError(403, code)
			}
			thin := JSON{"sub": rand.Text()}
			p.signIn(s.Client(), thin, JSON{"userinfo": JSON{"sub": thin["sub"], "email": rand.Text() + "@example.org", "email_verified": spelling}}).WantError(403, code)
		}
	}
}

func TestAnOddProfileKeepsNobodyOut(t *testing.T) {
	t.Parallel()
	s, p, u, outside := linkedUser(t)
	p.signIn(s.Client(), outside, JSON{"email": []string{"mara@example.org"}, "name": []string{"Mara", "M."}, "preferred_username": 204}).WantField("success", true)
	u.Get("identities").WantField("identities.0.label", "mara@example.org")
}

func TestARotatedKeyIsFetched(t *testing.T) {
	t.Parallel()
	s, p, _, outside := linkedUser(t)
	next := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	p.instead.Store("/keys", answering(200, string(must(json.Marshal(JSON{"keys": []jose.JSONWebKey{{Key: next.Public()}}})))))
	p.signIn(s.Client(), outside, JSON{"key": next}).WantField("success", true)
	p.signIn(s.Client(), outside).WantError(401, "provider_refused")
}

// strictToken is a token endpoint that takes the secret in one way only, and each code once.
func (p *fakeProvider) strictToken(method string) http.HandlerFunc {
	var shown sync.Map
	return func(w http.ResponseWriter, r *http.Request) {
		_, again := shown.LoadOrStore(r.FormValue("code"), true)
		id, secret, inHeader := r.BasicAuth()
		if inHeader {
			r.Form.Set("client_id", id)
			r.Form.Set("client_secret", secret)
		}
		if inHeader != (method == "client_secret_basic") || r.Form.Get("client_secret") != clientSecret {
			answering(401, `{"error":"invalid_client"}`)(w, r)
		} else if tokens := p.token(r); again || tokens == nil {
			answering(400, `{"error":"invalid_grant"}`)(w, r)
		} else {
			_ = json.NewEncoder(w).Encode(tokens)
		}
	}
}

func TestTheSecretIsSentAsTheProviderLists(t *testing.T) {
	t.Parallel()
	for _, method := range []string{"client_secret_basic", "client_secret_post"} {
		p := startProvider(t)
		p.discovery.Store(&JSON{"token_endpoint_auth_methods_supported": []string{method}})
		p.instead.Store("/token", p.strictToken(method))
		p.link(harness.Start(t, p.settings("corp")).User("user").Client, person("mara@example.org")).WantField("linked", true)
	}
}

func TestDiagnosingAProvider(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		id, path string
		instead  http.HandlerFunc
		settings harness.Env
		advice   string
	}{
		"all is well":          {id: "corp"},
		"a wrong secret":       {id: "corp", settings: harness.Env{"PROVIDER_CORP_CLIENT_SECRET": "hunter2"}, advice: "PROVIDER_CORP_CLIENT_SECRET"},
		"another issuer":       {id: "corp", path: "/.well-known/openid-configuration", instead: answering(200, `{"issuer":"https://id.example"}`), advice: `"https://id.example": set PROVIDER_CORP_ISSUER`},
		"no discovery":         {id: "corp", path: "/.well-known/openid-configuration", instead: outages["a proxy's 404"], advice: "check PROVIDER_CORP_ISSUER"},
		"no keys":              {id: "corp", path: "/keys", instead: answering(200, `{}`), advice: "key set"},
		"GitHub is well":       {id: "github", path: "/login/oauth/access_token", instead: answering(200, `{"error":"bad_verification_code"}`)},
		"GitHub's secret":      {id: "github", path: "/login/oauth/access_token", instead: answering(200, `{"error":"incorrect_client_credentials"}`), advice: "PROVIDER_GITHUB_CLIENT_SECRET"},
		"GitHub's way back in": {id: "github", path: "/login/oauth/access_token", instead: answering(200, `{"error":"redirect_uri_mismatch"}`), advice: "/providers/github/callback"},
	} {
		p := startProvider(t)
		p.instead.Store("/token", p.strictToken("client_secret_post"))
		p.instead.Store(c.path, c.instead)
		cfg := must(config.From(c.settings, p.settings(c.id)))
		summary, err := oidc.Diagnose(t.Context(), cfg, cfg.Providers[0])
		if c.advice == "" && (err != nil || !strings.Contains(summary, "/providers/"+c.id+"/callback")) ||
			c.advice != "" && (err == nil || !strings.Contains(err.Error(), c.advice) || strings.Contains(err.Error(), cfg.Providers[0].ClientSecret)) {
			t.Errorf("%s: got %q and %v", name, summary, err)
		}
	}
}
