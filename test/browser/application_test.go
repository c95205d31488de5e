package browser_test

import (
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

const backLink = "Back to the application"

func TestThePagesLeadBackToTheApplication(t *testing.T) {
	t.Parallel()
	site := startSite(t, nil)
	home := site + "/home?tab=orders"
	s := harness.Start(t, harness.Env{"APP_URL": home})
	u := s.Register("user")
	b := openBrowser(t, s.URL)

	b.visit("/login")
	b.press(backLink)
	b.wantExactly(home)

	b.visit("/login")
	b.submitPassword(u.Username, u.Password)
	b.wantExactly(home)

	b.visit("/account")
	b.press(backLink)
	b.wantExactly(home)

	b.visit("/login?next=" + site + "/elsewhere")
	b.wantExactly(site + "/elsewhere")
}

func TestAnOpenTabNoticesASignOutOnTheHostedPages(t *testing.T) {
	t.Parallel()
	site := startSite(t, nil)
	s := harness.Start(t, harness.Env{"CORS_ORIGINS": site})
	u := s.Register("user")
	pages := openBrowser(t, s.URL)
	pages.signIn(u)
	pages.visit("/logout")

	application := pages.anotherTab()
	// The client also asks when its tab is shown again, which would hide a failure here.
	application.beforeEachPage(`addEventListener("visibilitychange", (event) => event.stopImmediatePropagation(), true)`)
	application.startClient(site, s.URL)
	await[bool](application, `auth.user?.username === %s`, u.Username)

	pages.front()
	pages.press("Sign out")
	pressed := time.Now()
	await[bool](application, `changes.at(-1) === "nobody"`)
	t.Logf("the tab noticed after %s", time.Since(pressed).Round(time.Millisecond))
}

func TestARefusedBrowserSeesAPage(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	b := openBrowser(t, s.URL)
	b.signIn(s.Register("user"))
	// The icon that Chromium asks for by itself is a 404 too.
	b.allowErrors("status of 403", "status of 404", "favicon.ico")

	for path, want := range map[string]string{
		"/api/auth/verify?role=admin": "403 text/html You cannot open this page",
		"/no/such/page":               "404 text/html There is no such page",
	} {
		b.visit(path)
		got := eval[string](b, `[performance.getEntriesByType("navigation")[0].responseStatus, document.contentType, probe.read("h1")].join(" ")`)
		if got != want {
			t.Errorf("%s shows %q, want %q", path, got, want)
		}
	}
}

func TestThePagesUnderAKitShowNoWarning(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	s := harness.Start(t)
	u := s.Register("user")
	application := example(expressExample).start(t, s, harness.FreePort(t))

	// PUBLIC_URL is at localhost.
	for _, host := range []string{"localhost", "127.0.0.1"} {
		b := openBrowser(t, strings.Replace(application, "localhost", host, 1))
		check := func(name, text string) {
			b.see(text, backLink)
			if warning := eval[string](b, `probe.read(".notice.warning, .notice.danger") ?? ""`); warning != "" {
				t.Errorf("%s at %s warns: %s", name, host, warning)
			}
			if host == "localhost" {
				b.inspect("kit-" + name)
			}
		}
		b.visit("/auth/login")
		check("login", "E-mail or username")
		b.submitPassword(u.Username, u.Password)
		b.wantExactly("/")
		b.press("Account")
		check("account", "My account")
		b.press(backLink)
		b.see("Signed in as " + u.Username)
	}
}

func TestReactDropsTheOldFirmsStateAfterASwitch(t *testing.T) {
	t.Parallel()
	f := startTwoFirms(t)
	f.maraJoinsHarbour()
	b := openBrowser(t, example(expressExample).start(t, f.Server, harness.FreePort(t)))
	b.visit("/")
	b.submitPassword(f.mara.Username, f.mara.Password)
	b.fill("Item", "Lamp")
	b.press("Place order")
	b.see("Lamp, for mara")

	pages := b.anotherTab()
	pages.visit("/auth/account")
	pages.press("Switch to Harbour Tax")
	pages.wantFirm("Harbour Tax")

	b.front()
	b.see("You switched firms in another tab.")
	b.seeNo("Place order")
	b.press("Continue in Harbour Tax")
	b.see("Your firm has no orders yet.")
}
