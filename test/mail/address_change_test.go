package mail_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func askForAddress(m *mailServer, u *harness.User, email string) (token string) {
	u.Post("me/email", JSON{"email": email}).Want(202)
	return m.nthLink(email, 1)
}

func TestANewAddressIsConfirmedAndTheOldOneTold(t *testing.T) {
	s, m := start(t)
	mara := s.User("user")
	forgot(s.Client(), mara.Email)
	reset := m.nthLink(mara.Email, 1)
	token := askForAddress(m, mara, "new@example.com")
	if url, _ := m.await("new@example.com", "").link(); !strings.HasPrefix(url, s.URL+"/verify-email#change_") {
		t.Errorf("the link is %s", url)
	}
	mara.Get("me").WantField("user.email", mara.Email)
	s.Client().Post("setup", JSON{"token": token, "password": newPassword}).WantError(400, "invalid_link")
	drained(t, s)
	before := len(m.matching(mara.Email, ""))

	confirm(mara.Client, token).WantField("emailChanged", true)
	mara.Get("me").WantField("user.email", "new@example.com").WantField("user.emailVerified", true)
	confirm(mara.Client, token).WantError(400, "invalid_link")
	s.Client().Post("setup", JSON{"token": reset, "password": newPassword}).WantError(400, "invalid_link")
	loginAs(s, "new@example.com").Want(200)
	loginAs(s, mara.Email).WantError(401, "invalid_credentials")
	harness.Eventually(t, "a notice to the old address", func() bool { return len(m.matching(mara.Email, "")) > before })

	s.SuperAdmin().Get("audit-logs?action=email_change_request").WantField("logs.0.userId", mara.ID)
	s.SuperAdmin().Get("audit-logs?action=email_change").WantField("logs.0.details.changes.email", JSON{"from": mara.Email, "to": "new@example.com"})
}

func TestAMistypedAddressGivesItsOwnerNoAccount(t *testing.T) {
	s, m := start(t)
	mara := s.User("user")
	token := askForAddress(m, mara, "typo@example.com")
	confirm(s.Client(), token).WantError(401, "sign_in_required")
	confirm(s.User("user").Client, token).WantError(401, "sign_in_required")
	if guess := s.Client().Post("verify-email", JSON{"token": token, "password": newPassword}); guess.Status < 400 {
		t.Errorf("%s\nwant a wrong password refused", guess)
	}
	mara.Get("me").WantField("user.email", mara.Email)
	s.Client().Post("verify-email", JSON{"token": token, "password": mara.Password}).WantField("emailChanged", true)
}

func TestAskingForAnAddressNeedsARecentSignInAndShowsNoAccount(t *testing.T) {
	s, m := start(t)
	mara, other := s.User("user"), s.Register("user")
	free := mara.Post("me/email", JSON{"email": "free@example.com"}).Want(202)
	token := m.nthLink("free@example.com", 1)
	s.Register("user", JSON{"email": "free@example.com"})
	confirm(mara.Client, token).WantError(409, "duplicate")
	mara.Post("me/email", JSON{"email": other.Email}).Want(202).WantField("", free.Get(""))
	mara.Post("me/email", JSON{"email": "nonsense"}).WantError(400, "invalid_input")

	s.Pass(20 * time.Minute)
	mara.Post("me/email", JSON{"email": "new@example.com"}).WantError(403, "reauthentication_required")
	mara.Post("me/email", JSON{"email": "new@example.com", "password": newPassword}).WantError(400, "wrong_password")
	mara.Post("me/email", JSON{"email": "new@example.com", "password": mara.Password}).Want(202)
}

func TestARequestForAnAddressEndsWithItsGround(t *testing.T) {
	s, m := start(t)
	for name, end := range map[string]func(*harness.User){
		"password": func(u *harness.User) { u.ChoosePassword() },
		"newer":    func(u *harness.User) { askForAddress(m, u, "newest@example.com") },
		"admin": func(u *harness.User) {
			s.SuperAdmin().Patch(fmt.Sprint("users/", u.ID), JSON{"email": "given@example.com"}).Want(200)
		},
	} {
		mara := s.User("user")
		token := askForAddress(m, mara, name+"@example.com")
		end(mara)
		confirm(mara.Client, token).WantError(400, "invalid_link")
	}
}

func TestASharedAccountChangesItsOwnAddress(t *testing.T) {
	s, m := start(t)
	mara := s.User("user").Join(s.Firm(), "user")
	confirm(mara.Client, askForAddress(m, mara, "new@example.com")).WantField("emailChanged", true)
	s.Restart(harness.Env{"SMTP_URL": "", "MAIL_FROM": ""})
	mara.Post("me/email", JSON{"email": "other@example.com"}).WantError(403, "not_configured")
}
