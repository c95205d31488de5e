package operations

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestReleaseArchiveRunsOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("building the release compiles everything again")
	}
	tar, folder := harness.Require(t, "tar"), t.TempDir()
	build := exec.Command(harness.Path("scripts", "dist.sh"), folder)
	build.Env = append(build.Environ(), "VERSION=9.8.7")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	archives, _ := filepath.Glob(filepath.Join(folder, "keyturn-9.8.7-*.tar.gz"))
	if len(archives) != 1 {
		t.Fatalf("the archives are %v", archives)
	}
	archive := archives[0]
	if want := fmt.Sprintf("%x  %s\n", sha256.Sum256(read(t, archive)), filepath.Base(archive)); string(read(t, archive+".sha256")) != want {
		t.Errorf("the checksum file does not hold %q", want)
	}
	check(t, exec.Command(tar, "-xzf", archive, "-C", folder).Run())
	release := strings.TrimSuffix(archive, ".tar.gz")
	for _, file := range []string{"configs/keyturn.service", "docs/guides/deployment.md", "openapi.yaml", "licenses/github.com_gin-gonic_gin.txt"} {
		read(t, filepath.Join(release, file))
	}
	program := filepath.Join(release, "keyturn")
	if bytes.Contains(read(t, program), []byte(harness.Path("internal", "store"))) {
		t.Error("the program holds the checkout's path")
	}

	s := harness.New(t, onSQLite)
	released := func(args ...string) *exec.Cmd {
		cmd := s.Command(args...)
		cmd.Path = program
		return cmd
	}
	check(t, released("create-admin", "--email", "root@example.com", "--password", harness.Password).Run())
	server := released("serve")
	check(t, server.Start())
	t.Cleanup(func() {
		_ = server.Process.Kill()
		_ = server.Wait()
	})
	waitUntilListening(t, s)
	for _, page := range []string{"/login", "/admin", "/keyturn.js", "/openapi.yaml"} {
		s.Client().Get(page).Want(http.StatusOK)
	}
	s.Client().Post("login", body{"email": "root@example.com", "password": harness.Password}).Want(200)
}
