package harness

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// Process is another program than Keyturn, which a Client can call through On.
type Process struct {
	*Server
	// Kill ends it before the test does.
	Kill func()
}

// Listen starts cmd with PORT set, and waits until it accepts connections.
func Listen(t *testing.T, port int, cmd *exec.Cmd) *Process {
	t.Helper()
	output, err := os.Create(filepath.Join(t.TempDir(), "output"))
	if err != nil {
		t.Fatal(err)
	}
	defer output.Close()
	cmd.Env = append(cmd.Env, "PORT="+strconv.Itoa(port))
	cmd.Stdout, cmd.Stderr = output, output
	DieWithTest(cmd)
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
		printed, _ := os.ReadFile(output.Name())
		if text := string(printed); strings.Contains(text, "DATA RACE") {
			t.Errorf("a data race:\n%s", text)
		} else if t.Failed() && text != "" {
			t.Logf("%s printed:\n%s", filepath.Base(cmd.Path), text[max(0, len(text)-3000):])
		}
	})

	addr := "127.0.0.1:" + strconv.Itoa(port)
	Eventually(t, cmd.Path+" listens", func() bool {
		select {
		case <-exited:
			t.Fatalf("%s ended: %s", cmd.Path, cmd.ProcessState)
		default:
		}
		conn, err := net.Dial("tcp", addr)
		return err == nil && conn.Close() == nil
	})
	return &Process{&Server{URL: "http://" + addr, Addr: addr}, stop}
}
