package mail_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

type JSON = harness.JSON

const newPassword = "quince-Meadow-83-anchor"

func start(t *testing.T, settings ...harness.Env) (*harness.Server, *mailServer) {
	t.Parallel()
	m := newMailServer(t, "plain").start()
	return harness.Start(t, append(settings, m.settings())...), m
}

func forgot(c *harness.Client, email string) *harness.Response {
	return c.Post("forgot-password", JSON{"email": email}).Want(202)
}

func drained(t *testing.T, s *harness.Server) {
	t.Helper()
	harness.Eventually(t, "an empty outbox", func() bool { return s.QueryInt("SELECT count(*) FROM queued_mails") == 0 })
}

func TestAResetMailWorksOnceAndKeepsTheSecondFactor(t *testing.T) {
	s, m := start(t, harness.Env{"BRAND_NAME": "Birch <b>& Söhne"})
	mara := s.User("user")
	mara.EnrolTOTP()
	forgot(s.Client().Header("X-Forwarded-Host", "evil.example").Header("Host", "evil.example"), strings.ToUpper(mara.Email))

	got := m.await(mara.Email, "Reset your Birch <b>& Söhne password")
	url, token := got.link()
	if !strings.HasPrefix(url, s.URL+"/setup#") || !strings.Contains(got.HTML, `href="`+url+`"`) || strings.Contains(got.HTML, "<b>") {
		t.Fatalf("text:\n%s\nHTML:\n%s", got.Text, got.HTML)
	}
	s.Client().Get("/setup").Want(200) // as a mail scanner would

	browser := s.Browser()
	browser.Post("setup", JSON{"token": token, "password": "short"}).WantError(400, "weak_password")
	challenge := browser.Post("setup", JSON{"token": token, "password": newPassword}).Want(200).WantField("mfa_required", true)
	browser.Get("me").Want(401)
	mara.Get("me").Want(401)
	browser.Post("verify-mfa", JSON{"temp_token": challenge.Str("temp_token"), "code": mara.Code()}).Want(200).WantField("user.emailVerified", true)
	s.Client().Post("setup", JSON{"token": token, "password": newPassword + "2"}).WantError(400, "invalid_link")

	m.await(mara.Email, "password was changed")
	m.await(mara.Email, "second factor was changed")
	if strings.Contains(s.Output(), token) {
		t.Error("the link was logged")
	}
}

func TestAResetLinkLastsAnHour(t *testing.T) {
	s, m := start(t)
	mara := s.Register("user")
	forgot(s.Client(), mara.Email)
	_, token := m.await(mara.Email, "Reset").link()
	s.Pass(61 * time.Minute)
	s.Client().Post("setup", JSON{"token": token, "password": newPassword}).WantError(400, "invalid_link")
}

func TestForgotPasswordAnswersAlikeAndMailsOnlyThoseWhoMaySignIn(t *testing.T) {
	s, m := start(t)
	mara, waiting := s.Register("user"), s.Register("user", JSON{"status": "pending"})
	want := forgot(s.Client(), mara.Email).Body
	for _, email := range []string{"nobody@example.com", waiting.Email} {
		if got := forgot(s.Client(), email).Body; !bytes.Equal(got, want) {
			t.Errorf("%s: %s, but %s for a known address", email, got, want)
		}
	}
	drained(t, s)
	if len(m.matching(mara.Email, "")) != 1 || len(m.matching(waiting.Email, "")) != 0 {
		t.Errorf("inbox: %v", m.inbox)
	}
	if log := s.SuperAdmin().Get("audit-logs?action=password_forgot").WantField("total", 3); bytes.Contains(log.Body, []byte("nobody@")) {
		t.Errorf("the log holds what was typed: %s", log.Body)
	}
	s.Client().Post("forgot-password", JSON{"email": "a@example.com\r\nBcc: b@example.com"}).WantError(400, "invalid_input")
}

func TestMailIsLimitedByAccountAndByAddress(t *testing.T) {
	s, m := start(t, harness.Env{"AUTH_RATE_LIMIT_PER_IP": "2", "AUTH_RATE_LIMIT_WINDOW": "10m"})
	mara := s.User("user")
	for i := range 6 {
		forgot(s.Client().From(fmt.Sprint("127.0.1.", i+1)), mara.Email)
	}
	others := []*harness.User{s.Register("user"), s.Register("user"), s.Register("user")}
	for _, other := range others {
		forgot(s.Client().From("127.0.2.1"), other.Email)
	}
	drained(t, s)
	if got := []int{len(m.matching(mara.Email, "")), len(m.matching(others[1].Email, "")), len(m.matching(others[2].Email, ""))}; fmt.Sprint(got) != "[3 1 0]" {
		t.Errorf("mails to one account, and to an address's second and third: %v", got)
	}
	for i, want := range []int{200, 200, 200, 429} {
		mara.From(fmt.Sprint("127.0.3.", i+1)).Post("verify-email/send", nil).Want(want)
	}
}

func TestVerificationIsForOneAddressAndOpensNothingElse(t *testing.T) {
	s, m := start(t)
	mara, path := s.User("user"), "users/%d"
	mara.Post("verify-email/send", nil).Want(200)
	url, token := m.await(mara.Email, "Verify").link()
	if !strings.HasPrefix(url, s.URL+"/verify-email#") {
		t.Fatal(url)
	}
	s.Client().Post("setup", JSON{"token": token, "password": newPassword}).WantError(400, "invalid_link")
	s.Client().Post("verify-email", JSON{"token": token}).Want(200)
	s.Client().Post("verify-email", JSON{"token": token}).WantError(400, "invalid_link")
	mara.Get("me").WantField("user.emailVerified", true)

	s.SuperAdmin().Patch(fmt.Sprintf(path, mara.ID), JSON{"email": "second@example.com"}).WantField("user.emailVerified", false)
	mara.Post("verify-email/send", nil).Want(200)
	_, token = m.await("second@example.com", "Verify").link()
	s.SuperAdmin().Patch(fmt.Sprintf(path, mara.ID), JSON{"email": "third@example.com"}).Want(200)
	s.Client().Post("verify-email", JSON{"token": token}).WantError(400, "invalid_link")
}

func TestInvitationsAndSignUpsAreMailed(t *testing.T) {
	s, m := start(t, harness.Env{"REGISTRATION": "approval"})
	invited := s.SuperAdmin().Post("invitations", JSON{"email": "new@example.com"}).Want(201)
	if url, _ := m.await("new@example.com", "invited").link(); url != invited.Str("setup_url") {
		t.Errorf("mailed %s, answered %s", url, invited.Str("setup_url"))
	}

	joiner := s.Client()
	joiner.Post("signup", JSON{"email": "joiner@example.com", "password": newPassword, "firm_code": "default", "fullname": "Visit evil.example"}).Want(202)
	got := m.await("joiner@example.com", "Verify")
	if strings.Contains(got.Text+got.HTML, "evil.example") {
		t.Error("a stranger's text reached the mail")
	}
	_, token := got.link()
	joiner.Post("verify-email", JSON{"token": token}).Want(200)
	s.Client().Post("login", JSON{"email": "joiner@example.com", "password": newPassword}).WantError(403, "account_pending")
	s.SuperAdmin().Get("users?q=joiner").WantField("users.0.emailVerified", true)
}

func TestWithoutSMTPTheRoutesSayWhatToSet(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	mara := s.User("user")
	for _, answer := range []*harness.Response{mara.Post("forgot-password", JSON{"email": mara.Email}), mara.Post("verify-email/send", nil)} {
		if !strings.Contains(answer.WantError(403, "not_configured").Str("message"), "SMTP_URL") {
			t.Error(answer)
		}
	}
	mara.Post("change-password", JSON{"current_password": mara.Password, "new_password": newPassword}).Want(200)
	if n := s.QueryInt("SELECT count(*) FROM queued_mails"); n != 0 {
		t.Errorf("%d mails wait for a server that does not exist", n)
	}
}
