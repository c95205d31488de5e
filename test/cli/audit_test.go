package cli

import (
	"slices"
	"strings"
	"testing"
)

func TestAuditVerifyNoticesLostEntriesOnlyAgainstAKeptHead(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	early := root.Get("audit-logs/verify").Str("head")
	s.User("user")
	head := root.Get("audit-logs/verify").Str("head")
	s.Run("audit", "verify").Want(0, head)
	s.Run("audit", "verify", "--head", early).Want(0)
	s.Run("audit", "verify", "--head", head).Want(0)
	s.Stop()
	if !strings.Contains(s.Stderr(), head) {
		t.Errorf("the log does not record the head %s", head)
	}

	s.Exec("DELETE FROM audit_logs WHERE id = (SELECT max(id) FROM audit_logs)")
	s.Run("audit", "verify", "--head", early).Want(0)
	s.Run("audit", "verify", "--head", head).Want(1)
}

func TestAuditExportMatchesTheRoute(t *testing.T) {
	s := start(t)
	s.User("user")
	for _, format := range []string{"csv", "ndjson"} {
		printed := s.Run("audit", "export", "--format", format).Want(0, "login").Stdout
		served := string(s.SuperAdmin().Get("audit-logs/export?format=" + format).Want(200).Body)
		// The later export also holds the entry that records the earlier one.
		lines := slices.Collect(strings.Lines(served))
		own := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "audit_export") })
		if own < 0 || printed != strings.Join(slices.Delete(lines, own, own+1), "") {
			t.Errorf("the command printed\n%s\nand the route served\n%s", printed, served)
		}
	}
}
