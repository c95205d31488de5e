package browser_test

import (
	"io"
	"mime/quotedprintable"
	"net"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-smtp"

	"github.com/keyturn/keyturn/test/harness"
)

// inbox is a mail server that keeps all that it is sent.
type inbox struct {
	mu       sync.Mutex
	received strings.Builder
}

func (*inbox) Mail(string, *smtp.MailOptions) error { return nil }
func (*inbox) Rcpt(string, *smtp.RcptOptions) error { return nil }
func (*inbox) Reset()                               {}
func (*inbox) Logout() error                        { return nil }

func (in *inbox) Data(message io.Reader) error {
	in.mu.Lock()
	defer in.mu.Unlock()
	_, err := io.Copy(&in.received, quotedprintable.NewReader(message))
	return err
}

// startInbox returns the settings that send a server's mail to the inbox.
func startInbox(t *testing.T) (*inbox, harness.Env) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	in := &inbox{}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return in, nil }))
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { server.Close() })
	return in, harness.Env{"SMTP_URL": "smtp://" + listener.Addr().String() + "?tls=off", "MAIL_FROM": "keyturn@example.com"}
}

// link waits for a mail that leads to the page.
func (in *inbox) link(t *testing.T, page string) (link string) {
	pattern := regexp.MustCompile(`http://[\w:/]+` + page + `#[\w-]+`)
	harness.Eventually(t, "a mail with a link to "+page, func() bool {
		in.mu.Lock()
		defer in.mu.Unlock()
		link = pattern.FindString(in.received.String())
		return link != ""
	})
	return link
}

func TestRecoveryAndVerificationByMail(t *testing.T) {
	t.Parallel()
	in, mail := startInbox(t)
	s := harness.Start(t, mail)
	u := s.User("user")
	b := openBrowser(t, s.URL)
	b.signIn(u)

	b.press("Send verification link")
	b.visit(in.link(t, "/verify-email"))
	b.see("Confirm your e-mail address")
	u.Get("me").WantField("user.emailVerified", false)
	b.press("Confirm", "Continue")
	b.see("Verified")
	b.seeNo("Send verification link")

	b.press("Sign out", "Forgot password?")
	u.EnrolTOTP()
	b.fill("E-mail", u.Email)
	b.press("Send link")
	b.see("Check your inbox")
	b.visit(in.link(t, "/setup"))
	b.chooseNewPassword(otherPassword, "Save and sign in")
	b.fill("6-digit code", u.Code())
	b.press("Verify")
	b.wantAt("/account")
}
