package services

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// get sends a bearer token, and no cookie.
func (p *process) get(s *harness.Server, path, token string) *harness.Response {
	return s.Bearer(token).On(p.Server).Get(path)
}

// run returns what a command printed, and stops the test if it fails.
func run(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	harness.DieWithTest(cmd)
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", filepath.Base(cmd.Path), err, output, &stderr)
	}
	return string(output)
}

// node prepares a module that finds the repository's npm packages.
func node(t *testing.T, source string, env []string, packages ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.Command(harness.RequireNPM(t, packages...), "--input-type=module", "-e", source)
	cmd.Dir, cmd.Env = harness.Path(), env
	return cmd
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

type process struct {
	*harness.Server
	stop func()
}

func listen(t *testing.T, port int, cmd *exec.Cmd) *process {
	t.Helper()
	started := harness.Listen(t, port, cmd)
	return &process{started.Server, started.Kill}
}
