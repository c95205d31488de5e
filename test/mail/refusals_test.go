package mail_test

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestMailIsDroppedOnlyWhenItsRecipientIsAtFault(t *testing.T) {
	t.Parallel()
	const rcpt, dot = "RCPT TO:", ". "
	refusals := []struct {
		at, reply string
		final     bool
	}{
		{rcpt, "550 5.1.1 <sender@relay.example>: Recipient address rejected: User unknown in relay recipient table", true},
		{rcpt, "550-5.1.1 The email account that you tried to reach does not exist.\r\n550 5.1.1 Try again without typos", true},
		{rcpt, "501 5.1.3 Bad recipient address syntax", true},
		{rcpt, "556 5.1.10 Domain does not accept mail", true},
		{rcpt, "550 sorry, no mailbox here by that name (#5.1.1)", true},
		{rcpt, "550 No such user at relay.example", true},
		{rcpt, "553 Mailbox name not allowed", true},
		{rcpt, "554 5.7.1 <mara@example.org>: Relay access denied", false},
		{rcpt, "550 5.7.1 Unable to relay", false},
		{rcpt, "553 5.7.1 Sender address rejected: not owned by user", false},
		{rcpt, "553 sorry, that domain isn't in my list of allowed rcpthosts (#5.7.1)", false},
		{rcpt, "550 5.1.7 Rejected", false},
		{rcpt, "553 5.1.8 Domain does not exist", false},
		{rcpt, "550 5.1.0 <keyturn@example.com>: Sender address rejected: User unknown", false},
		{rcpt, "530 Authentication required", false},
		{rcpt, "550 relay not permitted", false},
		{rcpt, "550-Verification failed for <keyturn@example.com>\r\n550-No such user\r\n550 Sender verify failed", false},
		{rcpt, "550 Administrative prohibition", false},
		{rcpt, "550 Host 5.1.1.9 is listed at a blocklist", false},
		{rcpt, "552 5.2.2 Over quota", false},
		{rcpt, "550 Mailbox is full", false},
		{rcpt, "550 Requested action not taken: mailbox unavailable", true},
		{rcpt, "550 Mail not accepted from this host", false},
		{rcpt, "550 5.0.0 Account suspended, contact support", false},
		{rcpt, "550 Zugriff verweigert", false},
		{rcpt, "554 Transaction failed", false},
		{rcpt, "450 4.1.1 User unknown", false},
		{rcpt, hangUp, false},
		{dot, "554 5.7.1 Spam: https://auth.example/setup#the-link's-secret", false},
		{dot, "550 5.1.1 Rejected", false},
	}
	address := func(i int) string { return fmt.Sprintf("mara%d@example.org", i) }
	var once sync.Map
	for i, refusal := range refusals {
		once.Store(refusal.at+"<"+address(i)+">", refusal.reply)
	}
	r := (&scriptedRelay{answer: func(command string) string {
		reply, _ := once.LoadAndDelete(command)
		text, _ := reply.(string)
		return text
	}}).start(t, "plain")
	s := harness.Start(t, r.place.settings(), harness.Env{"AUTH_RATE_LIMIT_PER_IP": "1000"})
	for i := range refusals {
		mailTo(s, address(i))
	}
	drained(t, s)
	for i, refusal := range refusals {
		if tries := len(r.heard(refusal.at + "<" + address(i))); tries != map[bool]int{true: 1, false: 2}[refusal.final] {
			t.Errorf("%d tries after %q", tries, refusal.reply)
		}
	}
	if s.WaitOutput("554 5.7.1 Spam"); strings.Contains(s.Output(), "link's-secret") {
		t.Error("the log repeats a link")
	}
}

func TestARestartEndsALongWait(t *testing.T) {
	t.Parallel()
	down, m := newMailServer(t, "plain"), newMailServer(t, "plain").start()
	s := harness.Start(t, down.settings())
	mailTo(s, "mara@example.org")
	s.Stop()
	if _, err := s.DB().Exec(fmt.Sprint("UPDATE queued_mails SET attempts = 500, due_at = ", time.Now().Add(5*time.Minute).UnixMilli())); err != nil {
		t.Fatal(err)
	}
	s.Start(m.settings())
	m.await("mara@example.org", "Reset")
}

func TestAMailSentAgainKeepsItsIdentity(t *testing.T) {
	t.Parallel()
	var mended atomic.Bool
	r := (&scriptedRelay{answer: func(command string) string {
		if command == ". <mara@example.org>" && !mended.Load() {
			return hangUp
		}
		return ""
	}}).start(t, "plain")
	s := harness.Start(t, r.place.settings())
	mailTo(s, "mara@example.org")
	r.await("mara@example.org", 2)
	s.Restart(harness.Env{"MAIL_FROM": "keyturn@other.example"})
	sent := len(r.await("mara@example.org", 2))
	mended.Store(true)
	copies := r.await("mara@example.org", sent+1)
	drained(t, s)
	first := copies[0]
	for _, again := range copies {
		if again.Get("Message-ID") != first.Get("Message-ID") || again.Get("Date") != first.Get("Date") {
			t.Errorf("first %v\nthen %v", first, again)
		}
	}
	mailTo(s, "ivo@example.org")
	other := r.await("ivo@example.org", 1)[0].Get("Message-ID")
	if !regexp.MustCompile(`^<\w+@other\.example>$`).MatchString(other) || other[:20] == first.Get("Message-ID")[:20] {
		t.Errorf("another mail has the Message-ID %s", other)
	}
}

func TestASlowRelayGetsOneCopyAndHoldsUpNothing(t *testing.T) {
	t.Parallel()
	verdict := make(chan struct{})
	var greeted atomic.Bool
	r := (&scriptedRelay{answer: func(command string) string {
		switch {
		case command == "CONNECT" && !greeted.Swap(true), command == ". <mara@example.org>":
			<-verdict
		case command == ". <stopped@example.org>":
			<-t.Context().Done()
		}
		return ""
	}}).start(t, "plain")
	s := harness.Start(t, r.place.settings())
	other := s.Node()
	mailTo(s, "greeted@example.org")
	harness.Eventually(t, "a connection", greeted.Load)
	mailTo(s, "mara@example.org")
	r.await("mara@example.org", 1)
	// Longer than a lease that nobody renews.
	time.AfterFunc(33*time.Second, func() { close(verdict) })
	mailTo(s, "ivo@example.org")
	if r.await("ivo@example.org", 1); s.QueryInt("SELECT count(*) FROM queued_mails") < 2 {
		t.Error("other mail waited for the slow ones")
	}
	<-verdict
	drained(t, s)
	if copies := len(r.heard(". ")); copies != 3 || strings.Contains(s.Output()+other.Output(), "tried again") {
		t.Errorf("%d copies of three mails:\n%s", copies, s.Output()+other.Output())
	}

	other.Stop()
	mailTo(s, "stopped@example.org")
	r.await("stopped@example.org", 1)
	s.Restart()
	r.await("stopped@example.org", 2)
}

func TestInternationalAddresses(t *testing.T) {
	t.Parallel()
	ascii, modern := new(scriptedRelay).start(t, "plain"), (&scriptedRelay{extensions: []string{"SMTPUTF8"}}).start(t, "plain")
	from := harness.Env{"MAIL_FROM": "Söhne <post@Straße.example>"}
	s := harness.Start(t, ascii.place.settings(), from)
	mailTo(s, "mara@bücher.example")
	header := ascii.await("mara@xn--bcher-kva.example", 1)[0]
	if header.Get("To") != "<mara@xn--bcher-kva.example>" || !strings.HasSuffix(header.Get("From"), " <post@xn--strae-oqa.example>") {
		t.Errorf("got %v", header)
	}
	if all := fmt.Sprint(header, ascii.heard("")); regexp.MustCompile(`[^[:ascii:]]|SMTPUTF8`).MatchString(all) {
		t.Errorf("not ASCII: %s", all)
	}

	mailTo(s, "jürgen@bücher.example")
	s.WaitOutput("does not offer SMTPUTF8")
	s.Restart(modern.place.settings(), from)
	modern.await("jürgen@xn--bcher-kva.example", 1)
	mailTo(s, "ivo@bücher.example")
	modern.await("ivo@xn--bcher-kva.example", 1)
	if got := fmt.Sprint(modern.heard("MAIL")); got != "[MAIL FROM:<post@xn--strae-oqa.example> SMTPUTF8 MAIL FROM:<post@xn--strae-oqa.example>]" {
		t.Errorf("got %s", got)
	}
}

func TestDoctorHearsThatTheRelayWantsASignIn(t *testing.T) {
	t.Parallel()
	r := (&scriptedRelay{answer: func(command string) string {
		if strings.HasPrefix(command, "MAIL FROM") {
			return "530 5.7.0 Authentication required"
		}
		return ""
	}}).start(t, "plain")
	harness.New(t, r.place.settings()).Run("doctor").Want(1, "FAILED   Mail relay", "Authentication required")
}
