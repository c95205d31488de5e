package browser_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestTheSignOutPageAsksFirst(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	// Another site, so the link carries no cookies.
	app := strings.Replace(startSite(t, nil), "localhost", "127.0.0.1", 1)
	s := harness.Start(t, harness.Env{"REDIRECT_ORIGINS": app})
	u := s.Register("user", harness.JSON{"fullname": "Mara Lind"})
	wantSessions := func(n int) { s.SuperAdmin().Get(fmt.Sprintf("users/%d/sessions", u.ID)).WantField("total", n) }
	b := openBrowser(t, s.URL)
	b.signIn(u)
	follow := func(next string) {
		b.visit(app + "/home")
		eval[bool](b, `!!Object.assign(document.body.appendChild(document.createElement("a")), { href: %s, text: "Leave" })`, s.URL+"/logout?next="+next)
		b.press("Leave")
	}

	follow(app + "/bye#/now")
	b.see("You are signed in as Mara Lind.")
	b.inspect("logout")
	b.press("Stay signed in")
	b.wantExactly(app + "/home")
	wantSessions(1)

	follow(app + "/bye#/now")
	b.press("Sign out")
	b.wantExactly(app + "/bye#/now")
	wantSessions(0)

	follow(app + "/again")
	b.wantExactly(app + "/again")
	follow("https://elsewhere.example/")
	b.see("You are signed out", "https://elsewhere.example", "REDIRECT_ORIGINS")
	b.inspect("logout-done")

	b.signIn(u)
	b.visit("/logout")
	b.allowErrors("net::ERR_")
	s.Stop()
	b.press("Sign out")
	b.see("could not be reached")
	b.seeNo("You are signed out")
}
