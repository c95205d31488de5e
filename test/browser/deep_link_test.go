package browser_test

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/keyturn/keyturn/test/harness"
)

func TestADeepLinkSurvivesEveryWayOfSigningIn(t *testing.T) {
	t.Parallel()
	app := startFront(t, "localhost")
	s, b := startWithProvider(t, harness.Env{"REDIRECT_ORIGINS": app.url})
	app.serve(app.protect(s, s.URL))
	b.plugInAuthenticator()
	u := s.User("admin")
	b.linkAs(u, "mara")
	by := func(link string, signIn func()) {
		t.Helper()
		b.signOut()
		b.visit(link)
		signIn()
		b.wantExactly(link)
	}
	link := app.url + "/cases?a=1&b=%2F#/matter/12?tab=a&at=100%"
	password := func() { b.submitPassword(u.Username, u.Password) }

	by(link, password)
	by("/admin#audit?action=login&status=failure", password)
	by(link, func() { b.press("Continue with Corp ID"); b.allowAs("mara") })

	s.SuperAdmin().Put(fmt.Sprint("reset-password/", u.ID), harness.JSON{"newPassword": otherPassword, "mustChange": true}).Want(200)
	b.visit(link)
	b.submitPassword(u.Username, otherPassword)
	b.chooseNewPassword(u.Password, "Change password")
	b.wantExactly(link)

	u.SignIn()
	u.EnrolTOTP()
	by(link, func() {
		password()
		b.press("Back to sign-in")
		password()
		b.fill("6-digit code", u.Code())
		b.press("Verify")
	})
	b.visit("/account#security")
	b.press("Add passkey", "Continue")
	b.see("Never used")
	by(link, func() { b.press("Sign in with a passkey") })
}

func TestAMailedTokenNeverBecomesPartOfNext(t *testing.T) {
	t.Parallel()
	app := startSite(t, nil)
	s := harness.Start(t, harness.Env{"REDIRECT_ORIGINS": app})
	b := openBrowser(t, s.URL)
	b.allowErrors("/api/auth/setup")
	b.visit("/setup?next=" + app + "/cases#secret")
	b.chooseNewPassword(otherPassword, "Save and sign in")
	b.press("Back to sign-in")
	u := s.Register("user")
	b.submitPassword(u.Username, u.Password)
	b.wantExactly(app + "/cases")
}

func TestProviderSignInsInTwoTabsAndARepeatedReturn(t *testing.T) {
	t.Parallel()
	s, first := startWithProvider(t)
	first.linkAs(s.Register("user"), "mara")
	first.signOut()
	second := first.anotherTab()
	first.beforeEachPage(`if (location.search.includes("code=")) sessionStorage.callback = location.href;`)
	for view, b := range map[string]*tab{"keys": first, "sessions": second} {
		b.visit("/account#" + view)
		b.press("Continue with Corp ID")
		b.see("Who are you?")
	}
	first.allowAs("mara")
	first.wantExactly("/account#keys")
	second.allowAs("mara")
	second.wantExactly("/account#sessions")

	callback := eval[string](first, `sessionStorage.callback`)
	first.visit(callback)
	first.wantExactly("/account#keys")
	first.visit("/providers/corp/callback?next=%2Faccount%23security")
	first.wantExactly("/account#security")

	// A repeated link goes on too, but only while it stands.
	first.press("Unlink Corp ID", "Unlink", "Link Corp ID")
	first.allowAs("mara")
	first.see("mara@example.org")
	linked := eval[string](first, `sessionStorage.callback`)
	first.visit(linked)
	first.press("Unlink Corp ID", "Unlink")
	first.see("Not linked")
	first.visit(linked)
	first.see("Could not continue with Corp ID")

	first.signOut()
	first.visit(callback)
	first.see("was already used")
	run(first, chromedp.Reload())
	first.see("Welcome back")
}
