package mail_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// eximConfig demands a full name in EHLO, lists mechanisms that it cannot check, takes only ASCII,
// and relays once the file "mended" exists. What it takes stays in its queue.
const eximConfig = `
exim_user = %[2]d
exim_group = %[3]d
primary_hostname = relay.example
spool_directory = %[1]s/spool
log_file_path = %[1]s/%%s.log
keep_environment =
tls_advertise_hosts =
smtputf8_advertise_hosts =
queue_only
acl_smtp_rcpt = rcpt

begin acl
rcpt:
  require message = authentication required
          authenticated = *
  require message = need a full name in EHLO
          condition = ${if match{$sender_helo_name}{\N\.\N}}
  deny    message = Unrouteable address
          local_parts = gone
  require message = relay not permitted
          condition = ${if exists{%[1]s/mended}}
  accept

begin authenticators
cram:
  driver = cram_md5
  public_name = CRAM-MD5
  server_secret = another
plain:
  driver = plaintext
  public_name = PLAIN
  server_condition = ${readfile{%[1]s/absent}}
login:
  driver = plaintext
  public_name = LOGIN
  server_prompts = Username:: : Password::
  server_condition = ${if and{{eq{$auth1}{relay}}{eq{$auth2}{hunter2}}}}
`

// startExim gives each connection to an Exim of its own, as inetd would, so that no daemon outlives the test.
func startExim(t *testing.T) (addr, dir string) {
	program, dir := harness.Require(t, "exim4"), t.TempDir()
	file := filepath.Join(dir, "exim.conf")
	if err := os.WriteFile(file, fmt.Appendf(nil, eximConfig, dir, os.Getuid(), os.Getgid()), 0o644); err != nil {
		t.Fatal(err)
	}
	listener := listen(t, "127.0.0.1:0")
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			socket, _ := conn.(*net.TCPConn).File()
			exim := exec.CommandContext(t.Context(), program, "-C", file, "-bs")
			exim.Stdin, exim.Stdout = socket, socket
			_ = exim.Run()
			socket.Close()
			conn.Close()
		}
	}()
	t.Cleanup(func() {
		listener.Close()
		<-stopped
	})
	return listener.Addr().String(), dir
}

func TestExim(t *testing.T) {
	t.Parallel()
	addr, dir := startExim(t)
	s := harness.Start(t, harness.Env{"SMTP_URL": "smtp://relay:hunter2@" + addr + "?tls=off", "MAIL_FROM": "keyturn@example.com"})
	mailTo(s, "gone@example.org")
	mailTo(s, "mara@bücher.example")
	s.WaitOutput("refused its recipient")
	s.WaitOutput("550 relay not permitted")
	if err := os.WriteFile(filepath.Join(dir, "mended"), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	drained(t, s)
	queue, _ := filepath.Glob(filepath.Join(dir, "spool", "input", "*-H"))
	if len(queue) != 1 {
		t.Fatalf("Exim's queue holds %q", queue)
	}
	if header, err := os.ReadFile(queue[0]); !strings.Contains(string(header), "To: <mara@xn--bcher-kva.example>") {
		t.Errorf("got %s, %v", header, err)
	}
}
