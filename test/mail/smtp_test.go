package mail_test

import (
	"crypto/tls"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"log"
	"mime"
	"mime/multipart"
	"net"
	"net/http/httptest"
	"net/mail"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/keyturn/keyturn/test/harness"
)

const smtpUser, smtpPassword = "relay", "p@ss:word/1"

type message struct {
	To, Subject, Text, HTML string
	TLS, Authenticated      bool
}

var linkShape = regexp.MustCompile(`https?://\S+#(\S+)`)

func (m message) link() (url, token string) {
	found := append(linkShape.FindStringSubmatch(m.Text), "", "")
	return found[0], found[1]
}

// mailServer is a real SMTP server on loopback. Its mode is "plain", "starttls" or "implicit".
type mailServer struct {
	t          *testing.T
	mode, addr string
	tls        *tls.Config
	rootFile   string
	server     *smtp.Server

	mu       sync.Mutex
	inbox    []message
	refusals map[string][]int
}

func newMailServer(t *testing.T, mode string) *mailServer {
	// httptest holds a certificate for 127.0.0.1.
	source := httptest.NewTLSServer(nil)
	source.Close()
	m := &mailServer{
		t: t, mode: mode, addr: fmt.Sprint("127.0.0.1:", harness.FreePort(t)), refusals: map[string][]int{},
		tls: &tls.Config{Certificates: source.TLS.Certificates}, rootFile: filepath.Join(t.TempDir(), "root.pem"),
	}
	if err := os.WriteFile(m.rootFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: source.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	return m
}

// listen tries again, since a process that another test is starting may briefly hold the port's probe.
func listen(t *testing.T, addr string) (listener net.Listener) {
	harness.Eventually(t, addr+" is free", func() bool {
		listener, _ = net.Listen("tcp", addr)
		return listener != nil
	})
	return listener
}

func (m *mailServer) start() *mailServer {
	listener := listen(m.t, m.addr)
	m.server = smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) { return &session{server: m, conn: conn}, nil }))
	m.server.AllowInsecureAuth, m.server.ErrorLog = true, log.New(io.Discard, "", 0)
	switch m.mode {
	case "starttls":
		m.server.TLSConfig = m.tls
	case "implicit":
		listener = tls.NewListener(listener, m.tls)
	}
	go func() { _ = m.server.Serve(listener) }()
	m.t.Cleanup(func() { _ = m.server.Close() })
	return m
}

func (m *mailServer) settings() harness.Env {
	login := "relay:p%40ss%3Aword%2F1@"
	url := map[string]string{"plain": "smtp://" + m.addr + "?tls=off", "starttls": "smtp://" + login + m.addr, "implicit": "smtps://" + login + m.addr}
	return harness.Env{"SMTP_URL": url[m.mode], "MAIL_FROM": "Keyturn <keyturn@example.com>", "SSL_CERT_FILE": m.rootFile}
}

// matching returns the mail to an address whose subject has this text.
func (m *mailServer) matching(to, subject string) (found []message) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, got := range m.inbox {
		if strings.EqualFold(got.To, to) && strings.Contains(got.Subject, subject) {
			found = append(found, got)
		}
	}
	return found
}

func (m *mailServer) await(to, subject string) message {
	m.t.Helper()
	harness.Eventually(m.t, "mail about "+subject, func() bool { return len(m.matching(to, subject)) > 0 })
	return m.matching(to, subject)[0]
}

type session struct {
	server *mailServer
	conn   *smtp.Conn
	message
}

func (*session) Reset()                               {}
func (*session) Logout() error                        { return nil }
func (*session) Mail(string, *smtp.MailOptions) error { return nil }
func (*session) AuthMechanisms() []string             { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if s.Authenticated = user == smtpUser && password == smtpPassword; !s.Authenticated {
			return errors.New("wrong password")
		}
		return nil
	}), nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	if codes := s.server.refusals[to]; len(codes) > 0 {
		s.server.refusals[to] = codes[1:]
		return &smtp.SMTPError{Code: codes[0], EnhancedCode: smtp.EnhancedCode{codes[0] / 100, 1, 1}, Message: "Not now"}
	}
	s.To = to
	return nil
}

func (s *session) Data(raw io.Reader) error {
	parsed, err := mail.ReadMessage(raw)
	if err != nil {
		return err
	}
	_, s.TLS = s.conn.TLSConnectionState()
	s.Subject, _ = new(mime.WordDecoder).DecodeHeader(parsed.Header.Get("Subject"))
	_, params, _ := mime.ParseMediaType(parsed.Header.Get("Content-Type"))
	parts := multipart.NewReader(parsed.Body, params["boundary"])
	for part, err := parts.NextPart(); err == nil; part, err = parts.NextPart() {
		if body, _ := io.ReadAll(part); strings.HasPrefix(part.Header.Get("Content-Type"), "text/html") {
			s.HTML = string(body)
		} else {
			s.Text = string(body)
		}
	}
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	s.server.inbox = append(s.server.inbox, s.message)
	return nil
}
