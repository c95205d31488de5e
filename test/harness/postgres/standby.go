package postgres

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// Pair is a primary and a standby that streams from it, with one empty database.
//
//	pair := postgres.NewPair(t)
//	s := harness.Start(t, harness.Env{"DATABASE_URL": pair.URL})
//	pair.FailOver(t)
type Pair struct {
	// First starts as the primary, and Second as its standby.
	First, Second *Cluster
	// URL names both servers, First before Second, and sets no target_session_attrs.
	URL string

	database string
}

// NewPair starts both servers.
func NewPair(t testing.TB) *Pair {
	t.Helper()
	p := &Pair{First: New(t)}
	_, p.database = p.First.createDatabase(t)
	var err error
	p.Second, err = create(func(c *Cluster) error {
		return c.run("pg_basebackup", "-d", p.First.url("postgres"), "-D", c.dataDir(), "--write-recovery-conf", "--checkpoint=fast", "--no-sync")
	})
	if err != nil {
		t.Fatalf("start a standby: %v", err)
	}
	t.Cleanup(p.Second.erase)
	p.URL = p.URLOf(p.First, p.Second)
	return p
}

// URLOf returns a URL of the pair's database that names these servers, in this order.
func (p *Pair) URLOf(servers ...*Cluster) string {
	var hosts []string
	for _, server := range servers {
		hosts = append(hosts, "127.0.0.1:"+strconv.Itoa(server.port))
	}
	return "postgres://keyturn@" + strings.Join(hosts, ",") + "/" + p.database + "?sslmode=disable"
}

// CatchUp waits until Second has applied everything that First has committed.
func (p *Pair) CatchUp(t testing.TB) {
	t.Helper()
	end := p.First.Text(t, "SELECT pg_current_wal_flush_lsn()::text")
	p.Second.waitFor(t, "SELECT (pg_last_wal_replay_lsn() >= '"+end+"')::text", "true")
}

// FailOver loses First, and promotes Second with everything that was committed.
func (p *Pair) FailOver(t testing.TB) {
	t.Helper()
	// A server that shuts down sends its standby the rest of its log first.
	p.First.Stop(t)
	p.Second.Promote(t)
}

// Promote makes a standby take writes.
func (c *Cluster) Promote(t testing.TB) {
	t.Helper()
	if err := c.run("pg_ctl", "promote", "-w", "-t", "120", "-D", c.dataDir()); err != nil {
		t.Fatal(err)
	}
}

// StartAsStandby brings a stopped server back as a standby that follows nobody, so its data goes stale.
func (c *Cluster) StartAsStandby(t testing.TB) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(c.dataDir(), "standby.signal"), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	c.Start(t)
}

// SetReadOnly fences a primary, or lifts the fence. Its connections stay open.
func (c *Cluster) SetReadOnly(t testing.TB, readOnly bool) {
	t.Helper()
	c.Configure(t, "default_transaction_read_only", map[bool]string{true: "on", false: "off"}[readOnly])
}

// Configure changes a setting that needs no restart, and waits until it holds.
func (c *Cluster) Configure(t testing.TB, name, value string) {
	t.Helper()
	c.Exec(t, fmt.Sprintf("ALTER SYSTEM SET %s = '%s'", name, value))
	c.Exec(t, "SELECT pg_reload_conf()")
	c.waitFor(t, "SHOW "+name, value)
}

// Exec runs a statement as the superuser, in the database "postgres".
func (c *Cluster) Exec(t testing.TB, statement string) {
	t.Helper()
	if err := c.exec(statement); err != nil {
		t.Fatalf("%s: %v", statement, err)
	}
}

// Text returns the one text that a query selects, as the superuser in the database "postgres".
func (c *Cluster) Text(t testing.TB, query string) (text string) {
	t.Helper()
	db, err := sql.Open("pgx", c.url("postgres"))
	if err == nil {
		defer db.Close()
		err = db.QueryRow(query).Scan(&text)
	}
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return text
}

func (c *Cluster) waitFor(t testing.TB, query, want string) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); c.Text(t, query) != want; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%s never gave %q", query, want)
		}
	}
}
