package harness

import (
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// Result is what a finished command left behind.
type Result struct {
	Code           int
	Stdout, Stderr string

	t    testing.TB
	args []string
}

// Command prepares the binary with the server's folder and settings, and nothing of the caller's environment.
func (s *Server) Command(args ...string) *exec.Cmd {
	s.t.Helper()
	cmd := exec.Command(Binary(s.t), args...)
	cmd.Dir = s.Dir
	// A race-built program otherwise sleeps for a second as it exits.
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + s.Dir, "GORACE=atexit_sleep_ms=0"}
	if dir := coverageDir(); dir != "" {
		cmd.Env = append(cmd.Env, "GOCOVERDIR="+dir)
	}
	for name, value := range s.env {
		if value != "" {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
	}
	DieWithTest(cmd)
	return cmd
}

// Run runs a command to its end, whether or not the server is running.
func (s *Server) Run(args ...string) Result {
	s.t.Helper()
	return s.RunInput("", args...)
}

// RunInput is Run with text on standard input.
func (s *Server) RunInput(input string, args ...string) Result {
	s.t.Helper()
	var stdout, stderr strings.Builder
	cmd := s.Command(args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(input), &stdout, &stderr
	if err := cmd.Start(); err != nil {
		s.t.Fatal(err)
	}
	timeout := time.AfterFunc(3*patience, func() { _ = cmd.Process.Kill() })
	defer timeout.Stop()
	_ = cmd.Wait()
	if strings.Contains(stderr.String(), "DATA RACE") {
		s.t.Errorf("keyturn %v reported a data race:\n%s", args, &stderr)
	}
	return Result{Code: cmd.ProcessState.ExitCode(), Stdout: stdout.String(), Stderr: stderr.String(), t: s.t, args: args}
}

// Output returns Stdout followed by Stderr.
func (r Result) Output() string { return r.Stdout + r.Stderr }

// Want fails the test unless the command exited with the code and printed each of the texts.
func (r Result) Want(code int, texts ...string) Result {
	r.t.Helper()
	if r.Code != code {
		r.t.Fatalf("keyturn %v exited with %d, want %d:\n%s", r.args, r.Code, code, r.Output())
	}
	for _, text := range texts {
		if !strings.Contains(r.Output(), text) {
			r.t.Fatalf("keyturn %v did not print %q:\n%s", r.args, text, r.Output())
		}
	}
	return r
}
