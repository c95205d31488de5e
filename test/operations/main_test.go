// Package operations tests what running Keyturn in production takes: several nodes, outages,
// backups, monitoring and the release archive.
package operations

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

type (
	env  = harness.Env
	body = harness.JSON
)

var onSQLite = env{"DATABASE_URL": ""}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	check(t, err)
	return content
}

func wantFiles(t *testing.T, folder string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(folder)
	check(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if !slices.Equal(names, want) {
		t.Fatalf("%s holds %v, want %v", folder, names, want)
	}
}

func wantCount(t *testing.T, s *harness.Server, want int64, rows string, args ...any) {
	t.Helper()
	if got := s.QueryInt("SELECT count(*) FROM "+rows, args...); got != want {
		t.Fatalf("%s: %d rows, want %d", rows, got, want)
	}
}

// verifiedHead checks the audit chain and returns its head.
func verifiedHead(s *harness.Server) string {
	_, head, _ := strings.Cut(s.Run("audit", "verify").Want(0, "valid").Stdout, "Head: ")
	return strings.TrimSpace(head)
}

func backUp(t *testing.T, s *harness.Server) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "backup.db")
	s.Run("backup", file).Want(0)
	return file
}

func guess(c *harness.Client, name string) *harness.Response {
	return c.Post("login", body{"username": name, "password": "not the password"})
}

func countStatus(answers []*harness.Response, status int) (n int) {
	for _, answer := range answers {
		if answer.Status == status {
			n++
		}
	}
	return n
}

// waitUntilListening is for a server that the test has started by itself.
func waitUntilListening(t *testing.T, s *harness.Server) {
	t.Helper()
	harness.Eventually(t, "the server is ready", func() bool {
		_, err := s.Client().Try(http.MethodGet, "/readyz", nil)
		return err == nil
	})
}
