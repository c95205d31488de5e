package operations

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// streamed returns the entries among what a server printed.
func streamed(t *testing.T, text string) (entries []harness.Value) {
	t.Helper()
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, "{") {
			entries = append(entries, harness.Parse(t, line))
		}
	}
	return entries
}

func wantEveryEntryOnce(t *testing.T, s *harness.Server, text string) {
	t.Helper()
	entries := streamed(t, text)
	wantCount(t, s, int64(len(entries)), "audit_logs")
	for i, entry := range entries {
		if entry.Int("id") != int64(i+1) {
			t.Fatalf("line %d is %s", i+1, entry)
		}
	}
}

func TestAuditEntriesGoToStandardOutput(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, env{"AUDIT_STDOUT": "true"})
	mara := s.User("user")
	s.Run("unlock", mara.Username).Want(0)
	s.WaitOutput(`"action":"account_unlock"`)
	s.Stop()
	s.Run("reset-mfa", mara.Username).Want(0)
	s.Start()
	mara.SignIn()
	s.Stop()

	wantEveryEntryOnce(t, s, s.Stdout())
	entries := streamed(t, s.Stdout())
	last := entries[len(entries)-1]
	if last.Str("action") != "login" || last.Int("userId") != mara.ID || last.Str("head") != verifiedHead(s) {
		t.Errorf("the last line is %s", last)
	}
}

func TestStreamIsOffByDefaultAndStartsWithoutHistory(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	root := s.SuperAdmin()
	s.Restart(env{"AUDIT_STDOUT": "true"})
	root.Post("logout", nil).Want(200)
	s.Stop()
	if entries := streamed(t, s.Stdout()); len(entries) != 1 || entries[0].Str("action") != "logout" {
		t.Errorf("want the logout alone, got %v", entries)
	}
}

// serveIntoPipe starts a server whose standard output is read only when the test reads it.
func serveIntoPipe(t *testing.T, s *harness.Server) (cmd *exec.Cmd, output *os.File) {
	t.Helper()
	output, input, err := os.Pipe()
	check(t, err)
	cmd = s.Command("serve")
	cmd.Stdout = input
	check(t, cmd.Start())
	check(t, input.Close())
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		output.Close()
	})
	waitUntilListening(t, s)
	return cmd, output
}

// overflow makes several times more entries than a pipe holds.
func overflow(t *testing.T, s *harness.Server) {
	t.Helper()
	wordy := s.SuperAdmin().Header("User-Agent", strings.Repeat("x", 500))
	for range 300 {
		wordy.Post("refresh", nil).Want(200)
	}
	waitMetric(t, s, "keyturn_audit_stdout_lag_seconds", func(lag float64) bool { return lag > 1 })
}

func TestStalledReaderHoldsUpNothingAndMissesNothing(t *testing.T) {
	t.Parallel()
	s := harness.New(t, withMetrics(t), env{"AUDIT_STDOUT": "true"})
	cmd, output := serveIntoPipe(t, s)
	overflow(t, s)
	reader, text := bufio.NewReader(output), ""
	for range 150 {
		line, err := reader.ReadString('\n')
		check(t, err)
		text += line
	}
	overflow(t, s)

	check(t, cmd.Process.Signal(syscall.SIGTERM))
	check(t, cmd.Wait())
	rest, err := io.ReadAll(reader)
	check(t, err)
	s.Start()
	s.SuperAdmin().Post("logout", nil).Want(200)
	s.WaitOutput(`"action":"logout"`)
	s.Stop()
	wantEveryEntryOnce(t, s, text+string(rest)+s.Stdout())
}

func TestReaderThatExitsLeavesTheServerRunning(t *testing.T) {
	t.Parallel()
	s := harness.New(t, withMetrics(t), env{"AUDIT_STDOUT": "true"})
	cmd, output := serveIntoPipe(t, s)
	check(t, output.Close())
	root := s.SuperAdmin()
	waitMetric(t, s, "keyturn_audit_stdout_lag_seconds", func(lag float64) bool { return lag > 1 })
	root.Post("logout", nil).Want(200)

	check(t, cmd.Process.Kill())
	_ = cmd.Wait()
	s.Start()
	s.WaitOutput(`"action":"logout"`)
	s.Stop()
	wantEveryEntryOnce(t, s, s.Stdout())
}
