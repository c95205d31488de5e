package faults

import (
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestPagesAndAnswersDemandHTTPSAndLoadNoPlugin(t *testing.T) {
	t.Parallel()
	client := harness.Start(t, Env{"PUBLIC_URL": "https://auth.example.com"}).Client()
	for _, path := range []string{"/login", "/setup", "/account", "/admin", "me"} {
		header := client.Get(path).Header
		for _, want := range [][2]string{
			{"Strict-Transport-Security", "max-age=31536000; includeSubDomains"}, {"Cache-Control", "no-store"},
			{"Content-Security-Policy", "default-src 'none'"}, {"Content-Security-Policy", "object-src 'none'"},
			{"Content-Security-Policy", "base-uri 'none'"}, {"Content-Security-Policy", "frame-ancestors 'none'"},
		} {
			if !strings.Contains(header.Get(want[0]), want[1]) {
				t.Errorf("%s has %s %q, want %s", path, want[0], header.Get(want[0]), want[1])
			}
		}
	}
}

func TestPrefixedCookiesMeetTheRulesOfTheirPrefix(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, Env{"ACCESS_COOKIE_NAME": "__Host-access", "REFRESH_COOKIE_NAME": "__Host-refresh"})
	root := s.SuperAdmin()
	for _, answer := range []*harness.Response{root.Login(root), root.Post("logout", nil)} {
		for _, name := range []string{"__Host-access", "__Host-refresh"} {
			if cookie := answer.Cookie(name); cookie == nil || !cookie.Secure || cookie.Domain != "" || cookie.Path != "/" {
				t.Errorf("%s\nsets %s as %v, which a browser discards", answer, name, cookie)
			}
		}
	}
}
