package mail_test

import (
	"bytes"
	"crypto/tls"
	"encoding/base64"
	"net"
	"net/mail"
	"net/textproto"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// scriptedRelay says what no library's server would. Its hooks may block, and return "" for the usual answer.
type scriptedRelay struct {
	// place gives the address, the certificate and the settings; its own server is not started.
	place      *mailServer
	extensions []string
	// answer is asked about each command, about "CONNECT", and about ". <recipient>" at the final dot.
	answer func(command string) string
	// accepts judges what a client has sent to sign in, decoded.
	accepts func(mechanism, credentials string) bool

	mu       sync.Mutex
	commands []string
	copies   map[string][]mail.Header
}

// hangUp is an answer that closes the connection without a word.
const hangUp = "hang up"

// start takes the mode "plain" or "starttls".
func (r *scriptedRelay) start(t *testing.T, mode string) *scriptedRelay {
	r.place, r.copies = newMailServer(t, mode), map[string][]mail.Header{}
	listener := listen(t, r.place.addr)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go r.serve(conn)
		}
	}()
	return r
}

func (r *scriptedRelay) serve(conn net.Conn) {
	defer conn.Close()
	text, recipient := textproto.NewConn(conn), ""
	for command, err := "CONNECT", error(nil); err == nil; command, err = text.ReadLine() {
		verb, argument, _ := strings.Cut(command, " ")
		usual := "250 OK"
		switch verb {
		case "CONNECT", "STARTTLS":
			usual = "220 relay.example"
		case "EHLO":
			usual = "250-" + strings.Join(append([]string{"relay.example"}, r.extensions...), "\r\n250-") + "\r\n250 STARTTLS"
		case "AUTH":
			usual = r.signIn(text, command)
		case "RCPT":
			recipient = strings.TrimPrefix(argument, "TO:")
		case "DATA":
			r.receive(text, strings.Trim(recipient, "<>"))
			command = ". " + recipient
		case "QUIT":
			usual = "221 Bye"
		}
		r.mu.Lock()
		r.commands = append(r.commands, command)
		r.mu.Unlock()
		if r.answer != nil {
			if scripted := r.answer(command); scripted == hangUp {
				return
			} else if scripted != "" {
				usual = scripted
			}
		}
		_ = text.PrintfLine("%s", usual)
		if verb == "STARTTLS" {
			text = textproto.NewConn(tls.Server(conn, r.place.tls))
		}
	}
}

func (r *scriptedRelay) signIn(text *textproto.Conn, command string) string {
	words := strings.Fields(command)
	mechanism, sent := words[1], words[2:]
	if len(command) > 510 {
		return "500 5.5.6 Line too long"
	}
	for len(sent) < 1 || mechanism == "LOGIN" && len(sent) < 2 {
		_ = text.PrintfLine("334 %s", map[string]string{"CRAM-MD5": "PDFAcmVsYXk+", "LOGIN": "UHJvbXB0"}[mechanism])
		line, _ := text.ReadLine()
		sent = append(sent, line)
	}
	var credentials []string
	for _, line := range sent {
		decoded, _ := base64.StdEncoding.DecodeString(line)
		credentials = append(credentials, string(decoded))
	}
	if r.accepts(mechanism, strings.Join(credentials, " ")) {
		return "235 2.7.0 Welcome"
	}
	return "535 5.7.8 Not " + strings.Join(credentials, " ")
}

func (r *scriptedRelay) receive(text *textproto.Conn, recipient string) {
	_ = text.PrintfLine("354 Go on")
	raw, _ := text.ReadDotBytes()
	if parsed, err := mail.ReadMessage(bytes.NewReader(raw)); err == nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.copies[recipient] = append(r.copies[recipient], parsed.Header)
	}
}

// heard returns the commands that start with a text.
func (r *scriptedRelay) heard(prefix string) []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(r.commands), func(command string) bool { return !strings.HasPrefix(command, prefix) })
}

// await returns the header of each copy that was sent to an address, once there are n.
func (r *scriptedRelay) await(recipient string, n int) (copies []mail.Header) {
	r.place.t.Helper()
	harness.Eventually(r.place.t, "mail to "+recipient, func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		copies = slices.Clone(r.copies[recipient])
		return len(copies) >= n
	})
	return copies
}

// mailTo makes a user with this address, and has a mail queued for them.
func mailTo(s *harness.Server, address string) {
	forgot(s.Client(), s.Register("user", JSON{"email": address}).Email)
}
