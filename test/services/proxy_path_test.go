package services

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/proxy"
)

func TestKeyturnUnderAPathOfTheApplicationAsTheManualHasIt(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		program proxy.Program
		// The manual's example in this language takes the place of what the pattern matches.
		language, pattern string
	}{
		{proxy.Nginx, "nginx", `# The first pattern.*`},
		{proxy.Caddy, "caddyfile", `# The first handle.*`},
		{proxy.Traefik, "yaml", "rule: Host\\(`auth.example.com`\\)"},
	} {
		t.Run(c.program.Name, func(t *testing.T) {
			t.Parallel()
			site := proxy.New(t, c.program)
			site.AuthURL = site.AppURL + "/auth"
			lines := strings.ReplaceAll(example(t, "guides/forward-auth.md", c.language), "\n", "\n      ")
			site.File = regexp.MustCompile(c.pattern).ReplaceAllLiteralString(site.File, lines)
			s := startBehind(t, site, http.HandlerFunc(report), harness.Env{"COOKIE_DOMAIN": "", "REDIRECT_ORIGINS": "", "CORS_ORIGINS": otherOrigin})
			browser := s.Browser().On(site.Server).From("127.0.0.2").Header("Host", appHost).Header("Accept", "text/html")

			if to := browser.Get("/login").Want(302).Header.Get("Location"); !strings.HasPrefix(to, site.AuthURL+"/login?next=") {
				t.Errorf("sent to %s", to)
			}
			for _, path := range []string{"/auth/login", "/auth/join", "/auth/assets/style.css", "/auth/readyz"} {
				browser.Get(path).Want(200)
			}
			if to := browser.Get("/auth").Header.Get("Location"); !strings.Contains(to, "/auth/") || strings.Contains(to, "next=") {
				t.Errorf("PUBLIC_URL itself leads to %q", to)
			}
			preflight := browser.Header("Origin", otherOrigin).Header("Access-Control-Request-Method", "POST")
			wantHeader(t, preflight.Do("OPTIONS", "/auth/api/auth/login", nil).Want(204), "Access-Control-Allow-Origin", otherOrigin)

			admin := s.Register("admin")
			browser.Post("/auth/api/auth/login", JSON{"username": admin.Username, "password": admin.Password}).Want(200)
			for _, path := range []string{"/login", "/admin", "/assets/style.css", "/authors"} {
				browser.Get(path).Want(200).WantField("uri", path).WantField("identity.role", "admin")
			}
			wantHeader(t, browser.Get("/logout").Want(302), "Location", site.AuthURL+"/logout")
			browser.Post("/auth/api/auth/logout", nil).Want(200)
			browser.Get("/").Want(302)
		})
	}
}
