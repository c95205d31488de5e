package importing

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestExportWritesWhatImportReads(t *testing.T) {
	t.Parallel()
	from := harness.Start(t)
	closed := from.Firm(harness.JSON{"description": "Two\nlines; \"quoted\""})
	from.Register("hr", harness.JSON{"firm_id": closed, "status": "inactive", "fullname": "=SUM(A1), Zoë", "employeeId": "007", "department": "'-"})
	coded := from.User("admin")
	coded.EnrolTOTP()
	want := from.Run("export").Want(0).Stdout

	for _, name := range []string{"users.json", "users.csv"} {
		path := filepath.Join(t.TempDir(), name)
		from.Run("export", "--output", path).Want(0, "Users exported: 3")
		from.Run("export", "--output", path).Want(1, "exists")
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
			t.Errorf("%s: %v, %v", name, info, err)
		}
		to := harness.Start(t)
		to.Run("import", path).Want(0, "3 added")
		if got := to.Run("export").Want(0).Stdout; got != want {
			t.Errorf("through %s:\n%s\nwant\n%s", name, got, want)
		}
		login(to, coded.Username, coded.Password).WantField("mfa_required", true)
		from.Run("import", path).Want(0, "0 added, 3 already present")
	}

	table := from.Run("export", "--format", "csv", "--without-secrets").Want(0, `"'=SUM(A1), Zoë"`).Stdout
	if !strings.HasPrefix(table, "id,username,email,") {
		t.Errorf("the table starts with %.30q", table)
	}
	if strings.Contains(table, coded.TOTPSecret) || strings.Contains(table, "$") {
		t.Errorf("a secret is in\n%s", table)
	}
	from.SuperAdmin().Get("audit-logs?action=user_export").Want(200).WantField("logs.0.details.secrets", false)
	from.Run("export", "--format", "xml").Want(2)
}

func TestExportAfterTheMFAKeyWasAbandoned(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.User("user").EnrolTOTP()
	s.Stop()
	s.Set(harness.Env{"MFA_ENCRYPTION_KEY": strings.Repeat("n", 32)})
	s.Run("keys", "abandon", "--yes").Want(0)
	exported := s.Run("export").Want(0, `"mfaEnabled":true`).Stdout
	harness.New(t).Run("import", file(t, exported)).Want(1, "--allow-mfa-loss")
}

func TestOneSignalStopsAnExport(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	var list strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&list, "u%d@example.com\n", i)
	}
	s.Run("import", file(t, "username\n"+list.String())).Want(0)
	path := filepath.Join(t.TempDir(), "users.json")
	for _, args := range [][]string{{"export", "-o", path}, {"list-users"}, {"audit", "export"}} {
		cmd := s.Command(args...)
		printed, err := cmd.StdoutPipe()
		if err == nil {
			err = cmd.Start()
		}
		if err != nil {
			t.Fatal(err)
		}
		harness.Eventually(t, "the output has begun", func() bool {
			if args[0] == "export" {
				info, err := os.Stat(path)
				return err == nil && info.Size() > 0
			}
			n, _ := printed.Read(make([]byte, 1))
			return n > 0
		})
		_ = cmd.Process.Signal(os.Interrupt)
		_, _ = io.Copy(io.Discard, printed)
		if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 1 {
			t.Errorf("%v ended with %s", args, cmd.ProcessState)
		}
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("the interrupted export left its file")
	}
}
