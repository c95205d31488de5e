package postgres

import (
	"database/sql"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness/local"
)

// Pooled starts PgBouncer in transaction mode, with size connections to the database at direct,
// and returns the URL that leads through it.
func Pooled(t testing.TB, direct string, size int) string {
	t.Helper()
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		if program, err = exec.LookPath("/usr/sbin/pgbouncer"); err != nil {
			local.Missing(t, "pgbouncer")
		}
	}
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatalf("start PgBouncer: %v", err)
		}
	}
	target, err := url.Parse(direct)
	must(err)
	// It runs as the same user as PostgreSQL does, and for the same reason.
	c := &Cluster{}
	c.port, c.release, err = local.ReservePort()
	must(err)
	t.Cleanup(c.release)
	c.dir, err = os.MkdirTemp("", "keyturn-pgbouncer-")
	must(err)
	must(c.leaveRoot())
	// Round robin gives a client another session for each transaction.
	must(os.WriteFile(filepath.Join(c.dir, "pgbouncer.ini"), fmt.Appendf(nil, `[databases]
* = host=127.0.0.1 port=%s user=%s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = %d
server_round_robin = 1
`, target.Port(), target.User.Username(), c.port, size), 0o644))
	c.watchdog = c.command("/bin/sh", "-c", `"$1" -q pgbouncer.ini & read -r _; kill -9 $!; cd /; rm -rf "$2"`, "sh", program, c.dir)
	c.lifeline, err = c.watchdog.StdinPipe()
	must(err)
	must(c.watchdog.Start())
	t.Cleanup(func() {
		c.lifeline.Close()
		_ = c.watchdog.Wait()
	})
	target.Host = fmt.Sprintf("127.0.0.1:%d", c.port)
	db, err := sql.Open("pgx", target.String())
	must(err)
	defer db.Close()
	for deadline := time.Now().Add(time.Minute); db.Ping() != nil; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			must(db.Ping())
		}
	}
	return target.String()
}
