package routes

import (
	"slices"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// trustedBrowser spends a backup code to have a new browser trusted, and signs it out.
func trustedBrowser(t *testing.T, s *harness.Server, u *harness.User) *harness.Client {
	t.Helper()
	c := s.Browser()
	temp := wantChallenge(t, c.Login(u), "mfa_required")
	answer := c.Post("verify-mfa", JSON{"temp_token": temp, "code": u.BackupCodes[0], "trust_device": true}).Want(200)
	u.BackupCodes = u.BackupCodes[1:]
	wantIn(t, "trustedDevice", cookieEnd(t, answer, "trustedDevice"), 30*day)
	wantEqual(t, "HttpOnly", answer.Cookie("trustedDevice").HttpOnly, true)
	c.Post("logout", nil).Want(200)
	return c
}

func TestTrustedDeviceSkipsTheCodeForOneUserAndThirtyDays(t *testing.T) {
	s := start(t)
	mara, noor := enrolled(s), enrolled(s)
	browser := trustedBrowser(t, s, mara)
	guess(browser, mara.Username).Want(401)
	browser.Get("me").Want(401)
	wantChallenge(t, browser.Fork().Login(noor), "mfa_required")
	forged := browser.Fork()
	forged.Jar.Set("trustedDevice", damage(browser.Jar.Get("trustedDevice"), 10))
	wantChallenge(t, forged.Login(mara), "mfa_required")

	s.Pass(29 * day)
	browser.Login(mara).WantField("success", true)
	s.Pass(2 * day)
	wantChallenge(t, browser.Login(mara), "mfa_required")
}

func TestListAndForgetDevices(t *testing.T) {
	s := start(t)
	mara, stranger := enrolled(s), s.User("user")
	home, office := trustedBrowser(t, s, mara), trustedBrowser(t, s, mara)
	home.Login(mara).WantField("success", true)
	devices := home.Get("trusted-devices").WantField("total", 2).List("devices")
	current := slices.IndexFunc(devices, func(device harness.Value) bool { return device.Bool("current") })
	if current < 0 || devices[1-current].Bool("current") {
		t.Fatalf("want one current device: %v", devices)
	}
	path := at("trusted-devices/{id}", devices[current].Int("id"))
	stranger.Get("trusted-devices").WantField("total", 0)
	stranger.Delete(path).WantError(404, "not_found")
	stranger.Delete("trusted-devices").Want(200)

	mara.Delete(path).Want(200)
	wantChallenge(t, home.Login(mara), "mfa_required")
	office.Login(mara).WantField("success", true)
	mara.Delete("trusted-devices").Want(200)
	wantChallenge(t, office.Login(mara), "mfa_required")
}

func TestTrustEndsWithThePasswordOrTheEnrolment(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	for name, event := range map[string]func(u *harness.User){
		"password change": func(u *harness.User) {
			u.Post("change-password", JSON{"current_password": u.Password, "new_password": newPassword}).Want(200)
			u.Password = newPassword
		},
		"password reset": func(u *harness.User) {
			root.Put(at("reset-password/{id}", u.ID), JSON{"newPassword": u.Password}).Want(200)
		},
		"password reset by command": func(u *harness.User) { s.Run("reset-password", u.Username, "--password", u.Password).Want(0) },
		"new enrolment": func(u *harness.User) {
			u.Post("mfa/disable", JSON{"password": u.Password}).Want(200)
			u.EnrolTOTP()
		},
		"MFA reset": func(u *harness.User) {
			root.Post(at("users/{id}/reset-mfa", u.ID), nil).Want(200)
			u.SignIn().WantField("user.mfaEnabled", false)
			u.Get("mfa").WantField("backup_codes_remaining", 0)
			u.EnrolTOTP()
		},
	} {
		t.Log(name)
		mara := enrolled(s)
		browser := trustedBrowser(t, s, mara)
		event(mara)
		wantChallenge(t, browser.Login(mara), "mfa_required")
	}
}

func TestTrustedDeviceHasCountsOfItsOwn(t *testing.T) {
	s := start(t, longWindow)
	mara := enrolled(s)
	browser := trustedBrowser(t, s, mara)
	for range 6 {
		guess(s.Client(), mara.Username)
	}
	wantLimited(t, s.Client().Login(mara))
	browser.Login(mara).WantField("success", true)
	mara.Get("me").Want(200)

	// The owner's sign-in has not lifted the stranger's lock.
	s.Restart()
	s.Client().Login(mara).WantError(401, "invalid_credentials")
	browser.Login(mara).WantField("success", true)

	// Nor does a stolen device cookie buy endless guesses.
	for range 5 {
		guess(browser, mara.Username).Want(401)
	}
	wantLimited(t, browser.Login(mara))
}
