package routes

import (
	"bytes"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

const appOrigin = "https://app.example.com"

func TestCrossSiteRequestChangesNothing(t *testing.T) {
	s := start(t, Env{"CORS_ORIGINS": appOrigin})
	root := s.SuperAdmin()
	for _, page := range []*harness.Client{
		root.Header("Origin", "https://other.example").Header("Sec-Fetch-Site", "cross-site"),
		root.Header("Origin", "https://blog.example.com").Header("Sec-Fetch-Site", "same-site"),
		root.Header("Origin", appOrigin+".other.example"),
		root.Header("Origin", "http://app.example.com"),
		root.Header("Origin", "null"),
		root.Header("Sec-Fetch-Site", "cross-site"),
	} {
		page.Login(root).WantError(403, "cross_site_request")
		for _, r := range describedRoutes(t) {
			if r.method != http.MethodGet {
				answer := page.Do(r.method, r.with(root.ID), nil).WantError(403, "cross_site_request")
				wantNoCookies(t, answer)
				wantEqual(t, "Access-Control-Allow-Origin", answer.Header.Get("Access-Control-Allow-Origin"), "")
			}
		}
		wantEqual(t, "a read is shared with", page.Get("me").Header.Get("Access-Control-Allow-Origin"), "")
	}
	root.Get("me").Want(200)
}

func TestListedOriginMayCallWithCredentials(t *testing.T) {
	s := start(t, Env{"CORS_ORIGINS": "https://first.example.com, " + appOrigin + "/"})
	page := s.Client().Header("Origin", appOrigin).Header("Sec-Fetch-Site", "same-site")
	preflight := page.Header("Access-Control-Request-Method", "PATCH").
		Header("Access-Control-Request-Headers", "authorization,content-type").Do("OPTIONS", "me", nil).Want(204)
	allowed := strings.ToLower(preflight.Header.Get("Access-Control-Allow-Headers") + preflight.Header.Get("Access-Control-Allow-Methods"))
	for _, word := range []string{"authorization", "content-type", "patch", "put", "delete"} {
		wantEqual(t, "the preflight allows "+word, strings.Contains(allowed, word), true)
	}
	// The page has to be able to read refusals too.
	for _, answer := range []*harness.Response{
		preflight, page.Get("me").Want(401), page.Get("nowhere").Want(404), page.Post("login", "{").Want(400),
		page.Post("login", strings.Repeat(" ", 70_000)).Want(413), page.Login(s.SuperAdmin()).Want(200),
	} {
		wantEqual(t, answer.String(), answer.Header.Get("Access-Control-Allow-Origin"), appOrigin)
		wantEqual(t, "credentials", answer.Header.Get("Access-Control-Allow-Credentials"), "true")
		wantEqual(t, "Vary", strings.Contains(strings.Join(answer.Header.Values("Vary"), ","), "Origin"), true)
	}
}

func TestPreflightAllowsTheHeadersThatAListedOriginAsksFor(t *testing.T) {
	s := start(t, Env{"CORS_ORIGINS": appOrigin})
	const asked = "baggage,content-type,idempotency-key,sentry-trace,traceparent,tracestate"
	for origin, want := range map[string]string{appOrigin: asked, "https://other.example": ""} {
		answer := s.Client().Header("Origin", origin).Header("Access-Control-Request-Method", "POST").
			Header("Access-Control-Request-Headers", asked).Do("OPTIONS", "refresh", nil)
		wantEqual(t, "allowed to "+origin, answer.Header.Get("Access-Control-Allow-Headers"), want)
	}
}

func TestAnInstalledAppStaysSignedInWithoutCookies(t *testing.T) {
	const origin = "capacitor://localhost"
	s := start(t, Env{"CORS_ORIGINS": origin + ",https://bücher.example"})
	from := func(origin string) *harness.Client {
		return s.Client().Header("Origin", origin).Header("Sec-Fetch-Site", "cross-site")
	}
	user := s.User("user")
	answer := from(origin).Header("Access-Control-Request-Method", "POST").Do("OPTIONS", "login", nil).Want(204)
	wantEqual(t, "the preflight allows", answer.Header.Get("Access-Control-Allow-Origin"), origin)
	answer = from(origin).Login(user).Want(200)
	for range 2 {
		wantEqual(t, "shared with", answer.Header.Get("Access-Control-Allow-Origin"), origin)
		from(origin).Header("Authorization", "Bearer "+answer.Str("token")).Get("me").Want(200)
		answer = from(origin).Post("refresh", JSON{"refreshToken": answer.Str("refreshToken")}).Want(200)
	}
	from("ionic://localhost").Login(user).WantError(403, "cross_site_request")
	from("https://xn--bcher-kva.example").Login(user).Want(200).WantAbsent("token", "refreshToken")

	// An extension shares the browser's cookies, and must not be able to read the refresh token out of them.
	user.Header("Origin", origin).Post("refresh", nil).Want(200).WantAbsent("refreshToken")
}

func TestPublicOriginIsTrustedBehindAProxy(t *testing.T) {
	s := start(t, Env{"PUBLIC_URL": "https://auth.example.com", "CORS_ORIGINS": appOrigin})
	page := s.Client().Header("Host", "keyturn.internal:8080").Header("Origin", "https://auth.example.com")
	answer := page.Login(s.SuperAdmin()).Want(200)
	wantEqual(t, "HSTS", strings.Contains(answer.Header.Get("Strict-Transport-Security"), "max-age="), true)
}

func TestForwardedHTTPSCountsOnlyFromATrustedProxy(t *testing.T) {
	s := start(t, Env{"TRUSTED_PROXIES": "127.0.0.2"})
	for _, c := range []struct {
		peer, scheme string
		secure       bool
	}{{"127.0.0.2", "https", true}, {"127.0.0.2", "http", false}, {"127.0.0.3", "https", false}} {
		answer := s.Client().From(c.peer).Header("X-Forwarded-Proto", c.scheme).Login(s.SuperAdmin()).Want(200)
		what := c.scheme + " from " + c.peer
		wantEqual(t, "HSTS for "+what, answer.Header.Get("Strict-Transport-Security") != "", c.secure)
		wantEqual(t, "a Secure cookie for "+what, answer.Cookie("refreshToken").Secure, c.secure)
	}
}

func TestEveryAnswerHasTheProtectiveHeaders(t *testing.T) {
	s := start(t)
	root, c := s.SuperAdmin(), s.Client()
	for _, answer := range []*harness.Response{
		root.Get("me"), root.Get("audit-logs/export"), c.Get("me"), c.Get("nowhere"), c.Get("/nowhere"), c.Get("login"), c.Get("me/"),
		c.Get("/healthz").Want(200), c.Get("/readyz").Want(200), c.Post("login", "{"), c.Header("Origin", appOrigin).Post("login", nil),
		c.Get("/login").Want(200), c.Get("/setup").Want(200),
	} {
		for name, want := range map[string]string{
			"X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin", "Cache-Control": "no-store", "Strict-Transport-Security": "",
		} {
			wantEqual(t, name+" of "+answer.String(), answer.Header.Get(name), want)
		}
		policy := answer.Header.Get("Content-Security-Policy")
		if !strings.Contains(policy, "default-src") || !strings.Contains(policy, "frame-ancestors 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s\nhas the policy %q", answer, policy)
		}
	}
}

func TestBinaryServesItsDescription(t *testing.T) {
	s := start(t)
	want, err := os.ReadFile(harness.Path("api", "openapi.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	wantEqual(t, "the same text", bytes.Equal(s.Client().Get("/openapi.yaml").Want(200).Body, want), true)
}
