package services

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// A process is a server other than Keyturn. Reach it with client.On(p.Server).
type process struct {
	*harness.Server
	stop func()
}

// listen starts cmd with PORT set, and waits until it accepts connections.
func listen(t *testing.T, port int, cmd *exec.Cmd) *process {
	t.Helper()
	output, err := os.Create(filepath.Join(t.TempDir(), "output"))
	if err != nil {
		t.Fatal(err)
	}
	defer output.Close()
	cmd.Env = append(cmd.Env, "PORT="+strconv.Itoa(port))
	cmd.Stdout, cmd.Stderr = output, output
	harness.DieWithTest(cmd)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait()
		close(exited)
	}()
	stop := sync.OnceFunc(func() {
		_ = cmd.Process.Kill()
		<-exited
	})
	t.Cleanup(func() {
		stop()
		if text := read(t, output.Name()); strings.Contains(text, "DATA RACE") {
			t.Errorf("a data race:\n%s", text)
		} else if t.Failed() && text != "" {
			t.Logf("%s printed:\n%s", filepath.Base(cmd.Path), text[max(0, len(text)-3000):])
		}
	})

	addr := "127.0.0.1:" + strconv.Itoa(port)
	harness.Eventually(t, cmd.Path+" listens", func() bool {
		select {
		case <-exited:
			t.Fatalf("%s ended: %s", cmd.Path, cmd.ProcessState)
		default:
		}
		conn, err := net.Dial("tcp", addr)
		return err == nil && conn.Close() == nil
	})
	return &process{&harness.Server{URL: "http://" + addr, Addr: addr}, stop}
}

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
