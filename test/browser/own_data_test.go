package browser_test

import (
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestOpenSignUpEndsAtTheMailedLink(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	in, mail := startInbox(t)
	s := harness.Start(t, mail, harness.Env{"REGISTRATION": "open", "SIGNUP_DOMAINS": "example.com"})
	b := openBrowser(t, s.URL)
	b.allowErrors("/api/auth/signup")

	b.visit("/signup?firm_code=birch")
	b.see("will have to approve you")
	b.inspect("signup-firm")
	b.visit("/signup")
	b.inspect("signup-open")
	b.fill("E-mail", "noor@example.org", "Password", otherPassword, "Repeat password", otherPassword)
	b.press("Sign up")
	b.read("[role=alert]")
	b.fill("E-mail", "noor@example.com")
	b.press("Sign up")
	b.see("Check your inbox")
	b.inspect("signup-sent")

	b.visit(in.link(t, "/verify-email"))
	b.fill("Password", otherPassword, "Repeat password", otherPassword)
	b.press("Confirm")
	b.see("Your account is ready")
	b.inspect("signup-activated")
	b.press("Continue")
	b.submitPassword("noor@example.com", otherPassword)
	b.see("My account", "Verified")
}

func TestPeopleChangeTheirOwnAddress(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	for name, confirm := range map[string]func(b *tab, link string, u *harness.User){
		"signed in": func(b *tab, link string, _ *harness.User) {
			b.visit(link)
			b.inspect("email-confirm")
		},
		"by password": func(b *tab, link string, u *harness.User) {
			b.signOut()
			b.visit(link)
			b.fill("Password", "not the password")
			b.press("Change address")
			b.read("[role=alert]")
			b.inspect("email-password")
			b.fill("Password", u.Password)
		},
		"after signing in": func(b *tab, link string, u *harness.User) {
			b.signOut()
			b.visit(link)
			b.press("Sign in another way")
			b.submitPassword(u.Username, u.Password)
			b.see("will replace your present one")
		},
	} {
		t.Run(name, func(t *testing.T) {
			in, mail := startInbox(t)
			s := harness.Start(t, mail)
			u := s.Register("user")
			b := openBrowser(t, s.URL)
			b.allowErrors("/api/auth/verify-email")
			b.signIn(u)

			b.press("Change e-mail")
			b.fill("New e-mail address", "new@example.org")
			if name == "signed in" {
				b.inspect("email-change")
			}
			b.press("Send link")
			b.see("Check your inbox", "new@example.org")
			confirm(b, in.link(t, "/verify-email"), u)
			b.press("Change address")
			b.see("Address changed")
			s.Client().Post("login", harness.JSON{"username": "new@example.org", "password": u.Password}).Want(200)
		})
	}
}

func TestPeopleTakeTheirDataAndDeleteTheirAccount(t *testing.T) {
	t.Parallel()
	harness.RequireNPM(t, "axe-core")
	s := harness.Start(t)
	u := s.Register("user")
	b := openBrowser(t, s.URL)
	b.allowErrors("403 (Forbidden)", "net::ERR_")
	b.signIn(u)
	second := b.anotherTab()
	second.allowErrors("net::ERR_")
	second.visit("/account")

	b.front()
	b.press("Your data")
	b.inspect("your-data")
	if got := harness.Parse(t, b.download("Download")).Str("user.email"); got != u.Email {
		t.Errorf("the download is of %q", got)
	}

	s.Pass(11 * time.Minute)
	b.press("Delete my account")
	b.inspect("delete-account")
	b.press("I understand that this cannot be undone", "Delete account")
	b.fill("Your password", u.Password)
	b.press("Confirm")
	b.see("Your account is deleted", "audit log")
	b.inspect("account-deleted")
	b.press("Go to sign-in")
	b.see("Welcome back")
	second.wantAt("/login")
	s.Client().Login(u).Want(401)
}
