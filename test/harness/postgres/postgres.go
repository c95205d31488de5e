// Package postgres runs throwaway PostgreSQL servers on loopback.
package postgres

import (
	"database/sql"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // registers the "pgx" driver

	"github.com/keyturn/keyturn/test/harness/local"
)

// Cluster is one PostgreSQL server. It is stopped and erased when the test process ends, however it ends.
type Cluster struct {
	bin, dir  string
	port      int
	release   func()
	owner     *syscall.Credential
	watchdog  *exec.Cmd
	lifeline  io.Closer
	databases atomic.Int64
}

var shared = sync.OnceValues(create)

// Database returns the URL of a fresh database on a server that all tests of this process share.
func Database(t testing.TB) string {
	t.Helper()
	Require(t)
	cluster, err := shared()
	if err != nil {
		t.Fatalf("start PostgreSQL: %v", err)
	}
	url, name := cluster.createDatabase(t)
	t.Cleanup(func() {
		if err := cluster.exec("DROP DATABASE " + name + " WITH (FORCE)"); err != nil {
			t.Errorf("drop %s: %v", name, err)
		}
	})
	return url
}

// New starts a server of the test's own, which it may stop and start.
func New(t testing.TB) *Cluster {
	t.Helper()
	Require(t)
	cluster, err := create()
	if err != nil {
		t.Fatalf("start PostgreSQL: %v", err)
	}
	t.Cleanup(cluster.erase)
	return cluster
}

// Require skips the test where PostgreSQL's server programs are absent.
func Require(t testing.TB) {
	t.Helper()
	if binDir() == "" {
		local.Missing(t, "PostgreSQL")
	}
}

// Database returns the URL of a fresh database.
func (c *Cluster) Database(t testing.TB) string {
	t.Helper()
	url, _ := c.createDatabase(t)
	return url
}

// Stop shuts the server down and drops its connections.
func (c *Cluster) Stop(t testing.TB) {
	t.Helper()
	if err := c.run("pg_ctl", "stop", "-w", "-m", "fast", "-D", c.dataDir()); err != nil {
		t.Fatal(err)
	}
}

// Start brings a stopped server back on the same port.
func (c *Cluster) Start(t testing.TB) {
	t.Helper()
	if err := c.start(); err != nil {
		t.Fatal(err)
	}
}

// Restart is Stop and then Start.
func (c *Cluster) Restart(t testing.TB) {
	t.Helper()
	c.Stop(t)
	c.Start(t)
}

func binDir() string {
	if path, err := exec.LookPath("pg_ctl"); err == nil {
		return filepath.Dir(path)
	}
	// Debian keeps the server programs off the PATH.
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/pg_ctl")
	if len(found) == 0 {
		return ""
	}
	return filepath.Dir(found[len(found)-1])
}

func create() (c *Cluster, err error) {
	c = &Cluster{bin: binDir()}
	if c.port, c.release, err = local.ReservePort(); err != nil {
		return nil, err
	}
	if c.dir, err = os.MkdirTemp("", "keyturn-postgres-"); err != nil {
		return nil, err
	}
	if err = c.leaveRoot(); err == nil {
		err = c.watch()
	}
	if err != nil {
		os.RemoveAll(c.dir)
		return nil, err
	}
	err = c.run("initdb", "-D", c.dataDir(), "-U", "keyturn", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
	if err == nil {
		err = c.start()
	}
	if err != nil {
		c.erase()
		return nil, err
	}
	return c, nil
}

// leaveRoot hands the folder to the postgres user, since the server will not run as root.
func (c *Cluster) leaveRoot() error {
	if os.Geteuid() != 0 {
		return nil
	}
	account, err := user.Lookup("postgres")
	if err != nil {
		return err
	}
	uid, _ := strconv.Atoi(account.Uid)
	gid, _ := strconv.Atoi(account.Gid)
	c.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return os.Chown(c.dir, uid, gid)
}

// watch starts a shell that cleans up when its input closes, as it does when this process dies.
func (c *Cluster) watch() (err error) {
	const script = `read -r _; "$1/pg_ctl" stop -w -m immediate -D "$2/data"; cd /; rm -rf "$2"`
	c.watchdog = c.command("/bin/sh", "-c", script, "sh", c.bin, c.dir)
	if c.lifeline, err = c.watchdog.StdinPipe(); err != nil {
		return err
	}
	return c.watchdog.Start()
}

func (c *Cluster) erase() {
	c.lifeline.Close()
	_ = c.watchdog.Wait()
	c.release()
}

func (c *Cluster) start() error {
	options := fmt.Sprintf("-p %d -c listen_addresses=127.0.0.1 -c unix_socket_directories= "+
		"-c fsync=%t -c max_connections=400 -c shared_buffers=64MB", c.port, benchmarking())
	log := filepath.Join(c.dir, "log")
	if err := c.run("pg_ctl", "start", "-w", "-t", "120", "-D", c.dataDir(), "-l", log, "-o", options); err != nil {
		text, _ := os.ReadFile(log)
		return fmt.Errorf("%w\n%s", err, text)
	}
	return nil
}

func (c *Cluster) createDatabase(t testing.TB) (url, name string) {
	t.Helper()
	name = fmt.Sprintf("test_%d", c.databases.Add(1))
	if err := c.exec("CREATE DATABASE " + name); err != nil {
		t.Fatalf("create %s: %v", name, err)
	}
	return c.url(name), name
}

func (c *Cluster) exec(statement string) error {
	db, err := sql.Open("pgx", c.url("postgres"))
	if err != nil {
		return err
	}
	defer db.Close()
	_, err = db.Exec(statement)
	return err
}

func (c *Cluster) url(database string) string {
	return fmt.Sprintf("postgres://keyturn@127.0.0.1:%d/%s?sslmode=disable", c.port, database)
}

func (c *Cluster) dataDir() string { return filepath.Join(c.dir, "data") }

func (c *Cluster) run(program string, args ...string) error {
	if out, err := c.command(filepath.Join(c.bin, program), args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s %s: %w\n%s", program, args[0], err, out)
	}
	return nil
}

func (c *Cluster) command(path string, args ...string) *exec.Cmd {
	cmd := exec.Command(path, args...)
	cmd.Dir = c.dir
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "LC_ALL=C"}
	// A process group of its own keeps Ctrl-C from killing the watchdog before it has cleaned up.
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: c.owner, Setpgid: true}
	return cmd
}

// benchmarking reports whether commits must reach the disk, which tests can do without.
func benchmarking() bool {
	pattern := flag.Lookup("test.bench")
	return pattern != nil && pattern.Value.String() != ""
}
