package harness

import (
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness/postgres"
)

// Env holds settings. An empty value removes a setting, the harness's own included.
type Env map[string]string

// Server is one Keyturn node with its folder and settings. It is stopped when the test ends.
type Server struct {
	URL     string // http://localhost:PORT, which is also the default PUBLIC_URL
	Addr    string // 127.0.0.1:PORT
	Dir     string // the working directory, where .env is looked for
	DataDir string

	t              testing.TB
	env            Env
	cmd            *exec.Cmd
	exited         chan struct{}
	stdout, stderr output
	db             *sql.DB
	superAdmin     *User
}

// Start runs a new server on an empty database and waits until it is ready.
func Start(t testing.TB, settings ...Env) *Server {
	t.Helper()
	s := New(t, settings...)
	s.Start()
	return s
}

// New prepares a server without starting it. Passwords get the cheapest hash, to keep tests quick.
// With KEYTURN_TEST_DB=postgres it is on PostgreSQL, unless the settings mention a database:
// Env{"DATABASE_URL": ""} keeps a test on SQLite.
func New(t testing.TB, settings ...Env) *Server {
	t.Helper()
	port, dir := strconv.Itoa(FreePort(t)), t.TempDir()
	s := &Server{t: t, URL: "http://localhost:" + port, Addr: "127.0.0.1:" + port, Dir: dir}
	s.env = Env{"DATA_DIR": filepath.Join(dir, "data"), "PASSWORD_HASH": "bcrypt", "BCRYPT_COST": "4"}
	s.Set(settings...)
	s.env["PORT"] = port
	_, hasURL := s.env["DATABASE_URL"]
	if os.Getenv("KEYTURN_TEST_DB") == "postgres" && !hasURL && s.env["DATABASE_PATH"] == "" {
		s.env["DATABASE_URL"] = postgres.Database(t)
	}
	t.Cleanup(s.finish)
	return s
}

// Node starts another server with the same database, keys and settings, on a port of its own.
func (s *Server) Node(settings ...Env) *Server {
	s.t.Helper()
	node := s.NewNode(settings...)
	node.Start()
	return node
}

// NewNode is Node without the start.
func (s *Server) NewNode(settings ...Env) *Server {
	s.t.Helper()
	return New(s.t, append([]Env{{"DATABASE_URL": ""}, s.env}, settings...)...)
}

// Set changes settings for the next start or command.
func (s *Server) Set(settings ...Env) {
	for _, env := range settings {
		maps.Copy(s.env, env)
	}
	if s.DataDir = s.env["DATA_DIR"]; s.DataDir == "" {
		s.DataDir = filepath.Join(s.Dir, "data")
	}
}

// Setting returns the value that the harness passes for a setting.
func (s *Server) Setting(name string) string { return s.env[name] }

// Start runs a stopped server, with any changed settings, and waits until it is ready.
func (s *Server) Start(settings ...Env) {
	s.t.Helper()
	if err := s.TryStart(settings...); err != nil {
		s.t.Fatal(err)
	}
}

// TryStart is Start for a server that may refuse. The error holds what it printed.
func (s *Server) TryStart(settings ...Env) error {
	s.t.Helper()
	if s.running() {
		return errors.New("the server is already running")
	}
	s.Set(settings...)
	outBefore, errBefore := len(s.Stdout()), len(s.Stderr())
	cmd, exited := s.Command("serve"), make(chan struct{})
	cmd.Stdout, cmd.Stderr = &s.stdout, &s.stderr
	if err := cmd.Start(); err != nil {
		return err
	}
	s.cmd, s.exited = cmd, exited
	go func() {
		_ = cmd.Wait()
		close(exited)
	}()
	for deadline := time.Now().Add(patience); !s.ready(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Kill()
		}
		if !s.running() {
			return fmt.Errorf("the server did not become ready (%s):\n%s%s",
				cmd.ProcessState, s.Stdout()[outBefore:], s.Stderr()[errBefore:])
		}
	}
	return nil
}

// Stop asks the server to stop, and fails the test unless it exits with 0.
func (s *Server) Stop() {
	s.t.Helper()
	if !s.running() {
		return
	}
	s.terminate(patience)
	if !s.cmd.ProcessState.Success() {
		s.t.Errorf("the server did not stop cleanly: %s", s.cmd.ProcessState)
	}
}

// terminate asks the server to stop, and kills it if that takes longer than the limit.
func (s *Server) terminate(limit time.Duration) {
	if !s.running() {
		return
	}
	_ = s.cmd.Process.Signal(syscall.SIGTERM)
	select {
	case <-s.exited:
	case <-time.After(limit):
		s.Kill()
	}
}

// Kill is kill -9.
func (s *Server) Kill() {
	if s.running() {
		_ = s.cmd.Process.Kill()
		<-s.exited
	}
}

// Restart stops the server if it runs, and starts it on the same port with any changed settings.
func (s *Server) Restart(settings ...Env) {
	s.t.Helper()
	s.Stop()
	s.Start(settings...)
}

// PID returns the process id of the latest start.
func (s *Server) PID() int { return s.cmd.Process.Pid }

func (s *Server) running() bool {
	select {
	case <-s.exited:
		return false
	default:
		return s.cmd != nil
	}
}

var probe = &http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}

func (s *Server) ready() bool {
	answer, err := probe.Get("http://" + s.Addr + "/readyz")
	if err != nil {
		return false
	}
	answer.Body.Close()
	return answer.StatusCode == http.StatusOK
}

func (s *Server) finish() {
	if coverageDir() != "" {
		s.terminate(coveragePatience)
	}
	s.Kill()
	if s.db != nil {
		s.db.Close()
	}
	if _, report, found := strings.Cut(s.Stderr(), "DATA RACE"); found {
		s.t.Errorf("the server reported a DATA RACE%s", report)
	} else if log := s.Stderr(); s.t.Failed() && log != "" {
		s.t.Logf("end of the log of %s:\n%s", s.Addr, log[max(0, len(log)-1500):])
	}
}
