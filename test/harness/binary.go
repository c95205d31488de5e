// Package harness tests Keyturn from the outside: it starts the real binary and talks to it.
//
//	s := harness.Start(t, harness.Env{"ACCESS_TOKEN_EXPIRY": "2s"})
//	mara := s.User("user")
//	mara.Get("me").Want(200)
//	mara.Get("users").WantError(403, "forbidden")
//
// Every answer under /api/auth is checked against api/openapi.yaml. Three variables steer a run:
// KEYTURN_BIN names a binary that is already built, KEYTURN_TEST_DB=postgres puts every server on
// PostgreSQL, and KEYTURN_TEST_ALL=1 turns the skip for a missing program into a failure.
package harness

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
)

var root = sync.OnceValue(func() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
})

// Path returns the absolute path of a file of the repository.
func Path(parts ...string) string {
	return filepath.Join(append([]string{root()}, parts...)...)
}

// Binary returns the path of the keyturn program, building it on first use.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := binary()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

var binary = sync.OnceValues(func() (string, error) {
	dependOnSources()
	if path := os.Getenv("KEYTURN_BIN"); filepath.IsAbs(path) {
		return path, nil
	} else if path != "" {
		return Path(path), nil
	}
	path := Path("bin", "keyturn-test")
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return "", err
	}
	// Test packages run side by side: one builds, and the others find the binary up to date.
	lock, err := os.Create(path + ".lock")
	if err != nil {
		return "", err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return "", err
	}
	build := exec.Command("go", "build", "-o", path, "./cmd/keyturn")
	build.Dir = root()
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build keyturn: %w\n%s", err, out)
	}
	return path, nil
})

// dependOnSources shows the server's files to the cache of "go test", which would otherwise
// report an old result after the server has changed.
func dependOnSources() {
	for _, dir := range []string{"api", "cmd", "internal", "pkg"} {
		_ = filepath.WalkDir(Path(dir), func(path string, _ fs.DirEntry, _ error) error {
			_, _ = os.Stat(path)
			return nil
		})
	}
}
