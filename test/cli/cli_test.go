// Package cli tests the commands and the settings on the real binary.
package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

type (
	Env  = harness.Env
	JSON = harness.JSON
)

const newPassword = "quince-Meadow-83-anvil"

// prepare runs the test in parallel with the others, with a server of its own that is not started.
func prepare(t *testing.T, settings ...Env) *harness.Server {
	t.Helper()
	t.Parallel()
	return harness.New(t, settings...)
}

func start(t *testing.T, settings ...Env) *harness.Server {
	t.Helper()
	s := prepare(t, settings...)
	s.Start()
	return s
}

func write(t *testing.T, s *harness.Server, name, content string) string {
	t.Helper()
	path := filepath.Join(s.Dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantHidden(t *testing.T, output, secret string) {
	t.Helper()
	if strings.Contains(output, secret) {
		t.Errorf("%q shows in:\n%s", secret, output)
	}
}

// wantRefusedStart checks that serve exits with 1 and says each of the texts, and returns all that it said.
func wantRefusedStart(t *testing.T, s *harness.Server, texts ...string) string {
	t.Helper()
	err := s.TryStart()
	if err == nil {
		t.Fatalf("the server started; want a refusal that says %q", texts)
	}
	for _, text := range append(texts, "exit status 1") {
		if !strings.Contains(err.Error(), text) {
			t.Errorf("want %q in: %v", text, err)
		}
	}
	return err.Error()
}

func login(s *harness.Server, name, password string) *harness.Response {
	return s.Client().Post("login", JSON{"username": name, "password": password})
}

func TestWrongUsageExitsWith2AndTouchesNothing(t *testing.T) {
	s := prepare(t)
	for _, line := range []string{
		"frobnicate", "serve --frob", "serve extra", "audit frobnicate", "config frobnicate", "unlock", "unlock a b", "reset-mfa",
		"reset-password", "list-users extra", "audit verify --head", "create-admin", "create-admin --email a@example.com",
		"create-admin --email a@example.com --password x --password-stdin", "reset-password mara", "audit export --format xml",
	} {
		if result := s.Run(strings.Fields(line)...); result.Code != 2 || result.Stderr == "" || result.Stdout != "" {
			t.Errorf("keyturn %s exited with %d, printed %q and reported %q", line, result.Code, result.Stdout, result.Stderr)
		}
	}
	if _, err := os.Stat(s.DataDir); err == nil {
		t.Error("wrong usage made a data folder")
	}
}

func TestHelpAndVersionNeedNoSettings(t *testing.T) {
	s := prepare(t, Env{"ACCESS_TOKEN_EXPIRY": "broken"})
	s.Run("--help").Want(0, "serve", "create-admin", "list-users", "reset-password", "reset-mfa", "unlock", "seed", "audit", "config", "version")
	s.Run("version").Want(0, "keyturn")
}
