// Package postgres runs throwaway PostgreSQL servers on loopback.
package postgres

import (
	"database/sql"
	"fmt"
	"io"
	"os/exec"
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

var shared = sync.OnceValues(func() (*Cluster, error) { return create((*Cluster).initialize) })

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
	cluster, err := create((*Cluster).initialize)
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
