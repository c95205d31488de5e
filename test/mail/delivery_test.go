package mail_test

import (
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestMailTravelsUnderTLSWithThePassword(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"starttls", "implicit"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			m := newMailServer(t, mode).start()
			s := harness.Start(t, m.settings())
			mara := s.Register("user")
			forgot(s.Client(), mara.Email)
			if got := m.await(mara.Email, "Reset"); !got.TLS || !got.Authenticated {
				t.Errorf("TLS %t, authenticated %t", got.TLS, got.Authenticated)
			}
		})
	}
}

func TestNothingIsSentInClearOrToAnUnknownCertificate(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"plain", "starttls"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			m := newMailServer(t, mode).start()
			s := harness.Start(t, m.settings(), harness.Env{"SMTP_URL": "smtp://relay:hunter2@" + m.addr, "SSL_CERT_FILE": ""})
			mara := s.Register("user")
			forgot(s.Client(), mara.Email)
			s.WaitOutput("will be tried again")
			if len(m.matching(mara.Email, "")) > 0 || strings.Contains(s.Output(), "hunter2") {
				t.Error(s.Output())
			}
		})
	}
}

func TestMailQueuedWhileTheServerIsDownArrivesAfterBothRestart(t *testing.T) {
	t.Parallel()
	m := newMailServer(t, "plain")
	s := harness.Start(t, m.settings())
	mara := s.Register("user")
	forgot(s.Client(), mara.Email)
	s.WaitOutput("will be tried again")
	s.Stop()
	var stored string
	if err := s.DB().QueryRow("SELECT sealed FROM queued_mails").Scan(&stored); err != nil {
		t.Fatal(err)
	}

	m.start()
	s.Start()
	_, token := m.await(mara.Email, "Reset").link()
	if strings.Contains(stored, token) || strings.Contains(stored, mara.Email) {
		t.Error("the outbox can be read without the keys")
	}
	s.Client().Post("setup", JSON{"token": token, "password": newPassword}).Want(200).WantField("success", true)
}

func TestAStalledServerHoldsUpNothingAndACrashLosesNothing(t *testing.T) {
	t.Parallel()
	m := newMailServer(t, "plain")
	silent := listen(t, m.addr)
	s := harness.Start(t, m.settings())
	mara := s.Register("user")
	forgot(s.Client(), mara.Email)
	stalled, err := silent.Accept()
	if err != nil {
		t.Fatal(err)
	}
	forgot(s.Client(), "nobody@example.com")
	s.Kill()
	stalled.Close()
	silent.Close()

	m.start()
	s.Start()
	s.Pass(time.Minute) // the dead process's claim on the mail
	m.await(mara.Email, "Reset")
}

func TestATemporaryRefusalIsRetriedAndAFinalOneIsNot(t *testing.T) {
	s, m := start(t)
	greylisted, gone := s.Register("user"), s.Register("user")
	m.mu.Lock()
	m.refusals[greylisted.Email], m.refusals[gone.Email] = []int{451}, []int{550}
	m.mu.Unlock()
	forgot(s.Client(), greylisted.Email)
	forgot(s.Client(), gone.Email)
	m.await(greylisted.Email, "Reset")
	drained(t, s)
	if s.WaitOutput("refused its recipient"); len(m.matching(gone.Email, "")) > 0 {
		t.Error("a final refusal was retried")
	}
}

func TestTwoNodesSendEachMailOnce(t *testing.T) {
	s, m := start(t)
	s.Node()
	var users []*harness.User
	for range 5 {
		users = append(users, s.Register("user"))
	}
	harness.AtOnce(len(users), func(i int) *harness.Response { return forgot(s.Client(), users[i].Email) })
	drained(t, s)
	for _, user := range users {
		if n := len(m.matching(user.Email, "Reset")); n != 1 {
			t.Errorf("%s got %d mails", user.Email, n)
		}
	}
}
