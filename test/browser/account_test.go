package browser_test

import (
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestMyAccount(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"REAUTH_WINDOW": "1s"})
	u := s.Register("admin")
	b := openBrowser(t, s.URL)
	b.allowErrors("403 (Forbidden)")
	b.signIn(u)

	b.press("Profile")
	b.seeNo("Send verification link")
	b.fill("Full name", "Mara Lind")
	b.press("Save")
	b.see("Your name is saved.", "Mara Lind")

	phone := s.Client().Header("User-Agent", iPhoneAgent)
	phone.Login(u).Want(200).WantField("user.fullname", "Mara Lind")
	b.press("Sessions", "Sign out Safari on iPhone", "Cancel")
	phone.Get("me").Want(200)
	b.press("Sign out Safari on iPhone", "Sign out")
	b.see("Signed out.")
	phone.Get("me").Want(401)

	time.Sleep(time.Second) // The sign-in is no longer recent.
	b.press("API keys", "New key")
	b.seeNo("revocations:read")
	b.fill("Name", "Nightly report")
	b.press("audit:read", "Create key")
	b.fill("Your password", u.Password)
	b.press("Confirm")
	key := s.Bearer(b.read(".secret"))
	key.Get("audit-logs").Want(200)
	b.press("Done", "Revoke Nightly report", "Revoke")
	b.see("No API keys")
	key.Get("audit-logs").Want(401)

	b.press("Security", "Set up")
	b.fill("Your password", u.Password)
	b.press("Confirm")
	_, first := b.enrol()
	b.press("I have saved them", "New codes")
	b.fill("Your password", u.Password)
	b.press("Make new codes")
	if second := b.read(".codes li"); strings.Contains(second, first[0]) {
		t.Errorf("the new codes hold the old %s", first[0])
	}
	b.press("I have saved them", "Turn off")
	b.fill("Your password", u.Password)
	b.press("Turn off")
	b.see("The authenticator app is off.")

	b.fill("Current password", u.Password)
	b.chooseNewPassword(otherPassword, "Change password")
	b.see("Your password is changed.")
	u.Password = otherPassword
	s.Client().Login(u).WantField("success", true)
}

func TestChangingTOTPOffersToEndTheOtherSessions(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.User("user")
	b := openBrowser(t, s.URL)
	b.signIn(u)

	b.press("Security", "Set up")
	b.enrol()
	b.press("I have saved them")
	b.see("You have 1 other session,")
	b.press("Cancel", "Turn off")
	u.Get("me").Want(200)

	b.fill("Your password", u.Password)
	b.press("Turn off", "Sign out all others")
	b.see("Signed out.")
	u.Get("me").Want(401)
	b.press("Sessions")
	b.see("This device")
}

const (
	iPhoneAgent  = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_1 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.1 Mobile/15E148 Safari/604.1"
	windowsAgent = "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:133.0) Gecko/20100101 Firefox/133.0"
)
