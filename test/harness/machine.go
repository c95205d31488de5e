package harness

import (
	"cmp"
	"os"
	"os/exec"
	"sync"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness/local"
)

// patience bounds every wait. It is long because tests share a busy machine.
const patience = 60 * time.Second

// Require returns the path of an outside program, and skips the test where it is absent.
func Require(t testing.TB, program string) string {
	t.Helper()
	for _, name := range []string{program, "/usr/sbin/" + program} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	local.Missing(t, program)
	return ""
}

// RequireNPM returns the path of node, and skips the test where it or one of the packages is absent.
// A script finds the packages when it lies in the repository, or is given with -e in the folder Path().
func RequireNPM(t testing.TB, packages ...string) string {
	t.Helper()
	node := Require(t, "node")
	for _, name := range packages {
		if _, err := os.Stat(Path("node_modules", name, "package.json")); err != nil {
			local.Missing(t, "the npm package "+name+` (run "npm ci")`)
		}
	}
	return node
}

// FreePort returns a loopback port that no other test gets until this one ends.
func FreePort(t testing.TB) int {
	t.Helper()
	port, release, err := local.ReservePort()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(release)
	return port
}

// Eventually waits until done reports true, and fails the test if it never does.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// AtOnce makes n calls at the same moment and returns their results in the order of i.
func AtOnce[T any](n int, call func(i int) T) []T {
	results := make([]T, n)
	start := make(chan struct{})
	var running sync.WaitGroup
	for i := range n {
		running.Go(func() {
			<-start
			results[i] = call(i)
		})
	}
	close(start)
	running.Wait()
	return results
}

// RequirePython returns a Python that has the packages in kits/python/environment.yml: KEYTURN_PYTHON,
// or the one in bin/python. It skips the test where there is none.
func RequirePython(t testing.TB) string {
	t.Helper()
	python := cmp.Or(os.Getenv("KEYTURN_PYTHON"), Path("bin", "python", "bin", "python"))
	if _, err := os.Stat(python); err != nil {
		local.Missing(t, `Python with the kit's tools (run "make bin/python")`)
	}
	return python
}
