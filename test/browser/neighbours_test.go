package browser_test

import (
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/network"

	"github.com/keyturn/keyturn/test/harness"
)

func TestEverythingWorksUnderAPathPrefix(t *testing.T) {
	t.Parallel()
	for name, stripped := range map[string]string{"stripped": "/auth", "kept": ""} {
		t.Run(name, func(t *testing.T) {
			site := startFront(t, "localhost")
			in, mail := startInbox(t)
			s, b := startWithProvider(t, mail, harness.Env{"PUBLIC_URL": site.url + "/auth"})
			keyturn, app := http.StripPrefix(stripped, proxyTo(s)), site.protect(s, site.url+"/auth")
			site.serve(func(w http.ResponseWriter, r *http.Request) {
				switch {
				case strings.HasPrefix(r.URL.Path, "/auth/"):
					keyturn.ServeHTTP(w, r)
				case r.URL.Path == "/cases":
					app(w, r)
				default:
					t.Errorf("the browser left the prefix for %s", r.URL)
					http.NotFound(w, r)
				}
			})
			u := s.Register("admin")
			b.linkAs(u, "mara")
			b.press("Profile", "Send verification link")
			b.visit(in.link(t, "/auth/verify-email"))
			b.press("Confirm", "Continue")
			b.wantExactly("/admin#overview")
			b.press("Audit log")
			if csv := b.download("Export as CSV"); !strings.Contains(csv, "provider_link") {
				t.Errorf("the export holds %q", csv)
			}

			u.SignIn()
			u.EnrolTOTP()
			b.press("Sign out", "Forgot password?", "Back to sign-in")
			b.see("Welcome back")
			b.visit(site.url + "/cases#/matter/12")
			b.press("Continue with Corp ID")
			b.allowAs("mara")
			b.fill("6-digit code", u.Code())
			b.press("Verify")
			b.wantExactly(site.url + "/cases#/matter/12")
			if got := eval[string](b, `import("/auth/keyturn.js").then(async (m) => (await m.createClient().getUser()).username)`); got != u.Username {
				t.Errorf("the client found %q", got)
			}
			b.signOut()
		})
	}
}

// An application may proxy the API at its own root, and take the script from elsewhere.
func TestAClientFromElsewhereKeepsToThePagesOwnOrigin(t *testing.T) {
	t.Parallel()
	site := startFront(t, "localhost")
	s := harness.New(t)
	s.Start(harness.Env{"PUBLIC_URL": s.URL + "/auth", "CORS_ORIGINS": site.url})
	site.serve(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/" {
			showApplication(w, r)
			return
		}
		r.URL.Path = strings.TrimPrefix(r.URL.Path, "/vendor")
		proxyTo(s).ServeHTTP(w, r)
	})
	b := openBrowser(t, site.url)
	for _, source := range []string{"/vendor/keyturn.js", s.URL + "/auth/keyturn.js"} {
		b.visit("/")
		eval[bool](b, `import(%s).then((m) => m.createClient().getUser()).then(() => true)`, source)
		await[bool](b, `performance.getEntriesByName(%s).length > 0`, site.url+"/api/auth/session")
	}
}

func (b *tab) cookies() map[string]string {
	held := map[string]string{}
	for _, cookie := range call(b, network.GetCookies, network.GetCookiesParams{}).Cookies {
		held[cookie.Name] = cookie.Value
	}
	return held
}

func TestASecondInstanceLeavesTheFirstOnesCookiesAlone(t *testing.T) {
	// Not parallel: with its three-second tokens, it fails when the pages load very slowly.
	app := startFront(t, "localhost")
	app.serve(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/bundled.js" {
			http.ServeFile(w, r, harness.Path("api", "web", "client", "keyturn.js"))
			return
		}
		showApplication(w, r)
	})
	first, b := startWithProvider(t)
	second, _ := startWithProvider(t, harness.Env{
		"ACCESS_COOKIE_NAME": "access2", "REFRESH_COOKIE_NAME": "refresh2", "EXPIRY_COOKIE_NAME": "expiry.2",
		"ACCESS_TOKEN_EXPIRY": "3s", "CORS_ORIGINS": app.url,
	})
	setEveryCookie := func(s *harness.Server) {
		u := s.User("user")
		u.EnrolTOTP()
		b.visit(s.URL + "/login")
		b.submitPassword(u.Username, u.Password)
		b.fill("6-digit code", u.Code())
		b.press("Remember this device for 30 days", "Verify", "Security", "Link Corp ID")
		b.allowAs("mara")
		b.see("mara@example.org")
	}
	setEveryCookie(first)
	before := b.cookies()
	setEveryCookie(second)
	// The first one's tokenExpiry is far off, so a client that read it would not refresh.
	refreshesTwice := func() { harness.Eventually(t, "two refreshes", func() bool { return b.refreshesSent() >= 2 }) }
	refreshesTwice()
	b.visit(app.url)
	eval[bool](b, `import("/bundled.js").then((m) => !!m.createClient({ baseUrl: %s, expiryCookieName: "expiry.2" }))`, second.URL)
	refreshesTwice()
	b.visit(second.URL + "/logout")
	b.press("Sign out")
	b.see("You are signed out")

	after := b.cookies()
	maps.DeleteFunc(after, func(name, _ string) bool { return strings.Contains(name, "_expiry.2") })
	if len(before) != 6 || !maps.Equal(before, after) {
		t.Errorf("the cookies were %v, and are %v", before, after)
	}
	b.visit("/account")
	b.see("My account")
}
