package browser_test

import (
	"fmt"
	"net/http"
	"net/url"
	"sync/atomic"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/keyturn/keyturn/test/harness"
)

const otherPassword = "quince-Meadow-82-kettle"

func TestSignInByKeyboardAfterAWrongPassword(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.Register("user")
	b := openBrowser(t, s.URL)
	b.allowErrors("/api/auth/login")

	b.visit("/account#sessions")
	b.wantAt("/login")
	b.seeNo("Sign up", "Forgot password?")
	run(b, chromedp.KeyEvent(u.Username+"\twrong\r"))
	b.read("[role=alert]")
	b.fill("Password", u.Password)
	run(b, chromedp.KeyEvent("\t\t \t\r")) // Past "Show", untick "Keep me signed in", submit.
	b.wantAt("/account#sessions")

	cookies := call(b, network.GetCookies, network.GetCookiesParams{}).Cookies
	if len(cookies) != 3 {
		t.Fatalf("got %d cookies", len(cookies))
	}
	for _, cookie := range cookies {
		if !cookie.Session {
			t.Errorf("%s outlives the browser", cookie.Name)
		}
	}
}

func TestNextLeadsOnlyToKnownOrigins(t *testing.T) {
	t.Parallel()
	app, stranger := startSite(t, nil), startSite(t, nil)
	s := harness.Start(t, harness.Env{"REDIRECT_ORIGINS": app})
	b := openBrowser(t, s.URL)
	b.signIn(s.Register("user"))

	strangerHost := stranger[len("http://"):]
	for next, want := range map[string]string{
		"/account#keys":          "/account#keys",
		app + "/reports?a=1&b=2": app + "/reports?a=1&b=2",
		stranger:                 "/account#profile",
		"//" + strangerHost:      "/account#profile",
		`/\` + strangerHost:      "/account#profile",
		"/\t/" + strangerHost:    "/account#profile",
		app + "@" + strangerHost: "/account#profile",
		"javascript:void 0":      "/account#profile",
		"blob:" + s.URL + "/x":   "/account#profile",
		"http://":                "/account#profile",
	} {
		b.visit("/login?next=" + url.QueryEscape(next))
		b.wantAt(want)
		if want == "/account#profile" {
			b.see("not allowed", "REDIRECT_ORIGINS")
		}
	}
	b.visit("/login?next=" + app + "/unescaped?a=%2F&b=2")
	b.wantAt(app + "/unescaped?a=%2F&b=2")
	b.visit("/?next=" + app + "/unescaped?z=%2F&b=2;c#/d")
	b.wantAt(app + "/unescaped?z=%2F&b=2;c#/d")
	b.visit("/login?next=/account?a=%2F&b=2#keys")
	b.wantAt("/account?a=%2F&b=2#keys")
	b.visit("/login?next=" + stranger + "/unescaped")
	b.wantAt("/account#profile")
}

func TestAnApplicationThatSendsTheUserBackIsNotALoop(t *testing.T) {
	t.Parallel()
	var loginPage atomic.Value
	app := startSite(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, loginPage.Load().(string), http.StatusFound)
	})
	s := harness.Start(t, harness.Env{"REDIRECT_ORIGINS": app})
	loginPage.Store(s.URL + "/login?next=" + app + "/data")
	u := s.Register("user")
	b := openBrowser(t, s.URL)

	b.visit(app + "/data")
	b.submitPassword(u.Email, u.Password)
	b.see("the application keeps sending you back")
}

func TestBackupCodeAndRememberedDevice(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.User("user")
	u.EnrolTOTP()
	b := openBrowser(t, s.URL)
	b.allowErrors("/api/auth/verify-mfa")

	b.visit("/login?next=/account%23security")
	b.submitPassword(u.Email, u.Password)
	b.fill("6-digit code", u.WrongCode())
	b.press("Verify")
	b.read("[role=alert]")
	run(b, chromedp.Reload())
	b.press("Use a backup code")
	b.fill("Backup code", u.BackupCodes[0])
	b.press("Remember this device for 30 days", "Verify")
	b.see("9 codes left")
	if kept := eval[int](b, `sessionStorage.length + localStorage.length`); kept != 0 {
		t.Errorf("%d items stay in storage", kept)
	}

	b.press("Sign out")
	b.wantAt("/login")
	b.signIn(u)
	b.press("Sessions", "Forget "+b.deviceName(), "Forget")
	b.see("No trusted devices")
	b.press("Sign out")
	b.submitPassword(u.Email, u.Password)
	b.wantAt("/mfa/challenge")

	// A reset voids the step that is under way.
	s.SuperAdmin().Put(fmt.Sprint("reset-password/", u.ID), harness.JSON{"newPassword": otherPassword}).Want(200)
	b.fill("6-digit code", u.Code())
	b.press("Verify")
	b.see("This sign-in has expired")
}

func (b *tab) deviceName() string {
	return eval[string](b, `import("/assets/lib/format.js").then((format) => format.deviceName(navigator.userAgent))`)
}

func TestForcedPasswordChange(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"PASSWORD_MAX_AGE_DAYS": "5"})
	u := s.Register("user")
	s.SuperAdmin().Put(fmt.Sprint("reset-password/", u.ID), harness.JSON{"newPassword": otherPassword, "mustChange": true}).Want(200)
	b := openBrowser(t, s.URL)

	b.visit("/login")
	b.submitPassword(u.Email, otherPassword)
	b.fill("New password", u.Password, "Repeat new password", "something else")
	b.press("Change password")
	b.see("The two passwords are not the same.")
	b.chooseNewPassword(u.Password, "Change password")
	b.see("Your password expires soon")
	b.press("Later")
	b.wantAt("/account")
	s.Client().Login(u).Want(200)
}

func TestSignUpAndApproval(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"REGISTRATION": "approval"})
	admin := openBrowser(t, s.URL)
	admin.signIn(s.SuperAdmin())
	b := admin.anotherPerson()

	b.visit("/login")
	b.press("Sign up")
	b.fill("Full name", "Noor Vale", "E-mail", "noor@example.com", "Password", harness.Password, "Repeat password", harness.Password)
	b.choose("Your firm", "Register a new firm")
	b.fill("Firm name", "Vale Audit", "Firm code", "vale")
	b.press("Sign up")
	b.see("Request received")

	b.visit("/signup")
	b.fill("Full name", "Ivo Marsh", "E-mail", "ivo@example.com", "Password", harness.Password, "Repeat password", harness.Password)
	b.press("Sign up")
	b.see("Request received")

	admin.press("Firms", "Approve Vale Audit")
	admin.see("Noor Vale")
	admin.press("Approve")
	admin.see("The firm is saved.")
	admin.seeNo("Waiting for approval")
	admin.visit("/admin#users")
	admin.see("1 person is waiting")
	admin.press("Approve Ivo Marsh")
	admin.seeNo("waiting for approval")

	s.Client().Post("login", harness.JSON{"email": "ivo@example.com", "password": harness.Password}).Want(200)
	b.press("Back to sign-in")
	b.submitPassword("noor@example.com", harness.Password)
	b.press("Users")
	b.see("Everyone in Vale Audit.")
}
