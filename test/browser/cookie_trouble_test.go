package browser_test

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/keyturn/keyturn/test/harness"
)

func TestThePageSaysWhyTheCookieIsNotKept(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	s := harness.Start(t)
	u := s.Register("user")
	first := openBrowser(t, s.URL)
	for _, c := range []struct{ host, domain, secure, says string }{
		{"localhost", "example.com", "auto", "COOKIE_DOMAIN is example.com"},
		{"127.0.0.1", "localhost", "auto", "not at PUBLIC_URL"},
		{"auth.firm.test", "", "true", "COOKIE_SECURE=false"},
	} {
		s.Restart(harness.Env{"COOKIE_DOMAIN": c.domain, "COOKIE_SECURE": c.secure})
		b := first.anotherPerson()
		b.visit(atHost(s, c.host) + "/login")
		b.see(c.says)
		b.submitPassword(u.Username, u.Password)
		b.see("did not keep the sign-in cookies", c.says)
		if c.secure == "true" {
			b.inspect("cookies-lost")
		}
	}

	s.Restart(harness.Env{"COOKIE_SECURE": "auto"})
	careless, proxy := startFront(t, "localhost"), proxyTo(s)
	proxy.ModifyResponse = func(r *http.Response) error { r.Header.Del("Set-Cookie"); return nil }
	careless.serve(proxy.ServeHTTP)
	first.visit(careless.url + "/login")
	first.submitPassword(u.Username, u.Password)
	first.see("did not keep the sign-in cookies", "Set-Cookie")
}

func TestThePageSaysThatCookiesAreBlocked(t *testing.T) {
	t.Parallel()
	profile := t.TempDir()
	if err := os.Mkdir(filepath.Join(profile, "Default"), 0o700); err != nil {
		t.Fatal(err)
	}
	blockAll := `{"profile": {"default_content_setting_values": {"cookies": 2}}}`
	if err := os.WriteFile(filepath.Join(profile, "Default", "Preferences"), []byte(blockAll), 0o600); err != nil {
		t.Fatal(err)
	}
	s := harness.Start(t)
	plain, twoStep := s.Register("user"), s.User("user")
	twoStep.EnrolTOTP()
	b := openProfile(t, s.URL, profile)
	// An orderly end, so that Chromium no longer writes to the profile when that is removed.
	t.Cleanup(func() { _ = chromedp.Cancel(b.ctx) })
	for _, u := range []*harness.User{plain, twoStep} {
		b.visit("/login")
		b.submitPassword(u.Username, u.Password)
		b.see("You are not signed in", "blocks cookies")
	}
}

func TestThePageSaysWhyTheCookieMissesTheApplication(t *testing.T) {
	t.Parallel()
	sibling, local := startFront(t, "app.firm.test"), startFront(t, "localhost")
	s, b := startWithProvider(t, harness.Env{"REDIRECT_ORIGINS": sibling.url + "," + local.url})
	sibling.serve(sibling.protect(s, s.URL))
	local.serve(local.protect(s, s.URL))
	u := s.Register("user")

	b.visit(atHost(s, "127.0.0.1") + "/login?next=" + local.url + "/cases#/12")
	b.see("This page is at 127.0.0.1")
	b.inspect("wrong-host")
	b.press("Continue with Corp ID")
	await[bool](b, `document.querySelector(".toast")?.textContent.includes("PUBLIC_URL")`)
	b.submitPassword(u.Username, u.Password)
	b.see("the application will not see it", "PUBLIC_URL")
	b.press("Sign in at " + s.URL[len("http://"):])
	b.wantAt("/login")
	b.submitPassword(u.Username, u.Password)
	b.wantExactly(local.url + "/cases#/12")

	b.visit(sibling.url + "/cases")
	b.see("keeps sending you back", "do not reach app.firm.test", "COOKIE_DOMAIN")
	b.inspect("bouncing")
}

func TestALoopOnKeyturnsOwnOriginIsStopped(t *testing.T) {
	t.Parallel()
	site := startFront(t, "localhost")
	s := harness.Start(t, harness.Env{"PUBLIC_URL": site.url})
	site.serve(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/cases" {
			http.Redirect(w, r, "/login?next=/cases", http.StatusFound)
			return
		}
		proxyTo(s).ServeHTTP(w, r)
	})
	u := s.Register("user")
	b := openBrowser(t, site.url)
	b.visit("/cases")
	b.submitPassword(u.Username, u.Password)
	b.see("keeps sending you back", "ACCESS_COOKIE_NAME")
}

func TestARefusedNextIsExplainedAfterEveryStep(t *testing.T) {
	t.Parallel()
	s, b := startWithProvider(t)
	u := s.User("user")
	b.linkAs(u, "mara")
	u.EnrolTOTP()
	b.signOut()
	b.visit("/login?next=https://elsewhere.example/Call-this-number")
	b.see("https://elsewhere.example,", "REDIRECT_ORIGINS")
	b.seeNo("Call-this-number")
	b.press("Continue with Corp ID")
	b.allowAs("mara")
	b.fill("6-digit code", u.Code())
	b.press("Verify")
	b.wantAt("/account")
	b.see("https://elsewhere.example,", "REDIRECT_ORIGINS")
	b.inspect("next-refused")
	b.press("Sessions")
	b.seeNo("REDIRECT_ORIGINS")
}
