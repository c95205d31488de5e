package mail_test

import (
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAnInvitationToAFirmIsMailedAlikeToEverybody(t *testing.T) {
	s, m := start(t)
	ben := s.User("admin", JSON{"firm_id": s.Firm(JSON{"name": "Visit <b>other.example</b>"})})
	var wordings []string
	for _, email := range []string{"new@example.com", s.Register("user").Email} {
		invited := ben.Post("members/invitations", JSON{"email": email, "role": "user"}).WantField("mailed", true)
		got := m.await(email, "")
		url, token := got.link()
		if url != invited.Str("join_url") || strings.Contains(got.Subject+got.Text+got.HTML, "other.example") {
			t.Errorf("answered %s, and mailed:\n%s", invited.Str("join_url"), got.Text)
		}
		wordings = append(wordings, got.Subject+strings.ReplaceAll(got.Text, token, ""))
	}
	if wordings[0] != wordings[1] {
		t.Errorf("the mails differ: %q", wordings)
	}
	s.Client().Post("join", JSON{"token": m.nthLink("new@example.com", 1), "password": newPassword}).WantField("user.emailVerified", false)
}

func TestAJoinVoidsMailedResetLinksAndLaterOnesWork(t *testing.T) {
	s, m := start(t)
	mara := s.User("user")
	mara.ChoosePassword()
	forgot(s.Client(), mara.Email)
	_, before := m.await(mara.Email, "Reset").link()
	birch := s.Firm()
	mara.Join(birch, "user")
	s.Client().Post("setup", JSON{"token": before, "password": newPassword}).WantError(400, "invalid_link")

	inBirch := mara.Another().Switch(birch)
	forgot(s.Client(), mara.Email)
	harness.Eventually(t, "a second reset mail", func() bool { return len(m.matching(mara.Email, "Reset")) == 2 })
	_, after := m.matching(mara.Email, "Reset")[1].link()
	s.Client().Post("setup", JSON{"token": after, "password": newPassword}).Want(200)
	mara.Get("me").Want(401)
	inBirch.Get("me").Want(401)
}

func TestWaitingMailIsListedAndCanBeRetried(t *testing.T) {
	t.Parallel()
	m := newMailServer(t, "plain")
	s := harness.Start(t, m.settings())
	root := s.SuperAdmin()
	token := root.Invite("new@example.com", "user", JSON{"firm_id": s.Firm()})
	harness.Eventually(t, "a failed attempt", func() bool { return root.Get("mail-queue").Int("mails.0.attempts") > 0 })
	if queue := root.Get("mail-queue").WantField("total", 1); strings.Contains(string(queue.Body), token) {
		t.Errorf("%s\nshows the link", queue)
	}
	root.Get("overview").WantField("waitingMail", 1)

	s.Stop()
	s.Exec("UPDATE queued_mails SET attempts = 500")
	s.Start()
	root.Get("overview").WantField("stuckMail", 1)
	m.start()
	root.Post("mail-queue/retry", nil).Want(200)
	m.await("new@example.com", "")
	drained(t, s)
	root.Get("overview").WantField("waitingMail", 0).WantField("stuckMail", 0)
	root.Get("audit-logs?action=mail_retry").WantField("total", 1)
}

func TestAnInvitationBeyondTheLimitOnMailSaysThatItWasNotSent(t *testing.T) {
	s, _ := start(t)
	admin := s.User("admin")
	for i := range 6 {
		admin.Post("members/invitations", JSON{"email": "noor@example.com"}).Want(201).WantField("mailed", i < 5)
	}
}
