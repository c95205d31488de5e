package operations

import (
	"bytes"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestTheKeyFileKeepsItsLinkAndOwner(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	link, target := filepath.Join(s.DataDir, "keys.env"), filepath.Join(s.Dir, "real.env")
	check(t, os.MkdirAll(s.DataDir, 0o700))
	check(t, os.Symlink("../real.env", link))
	s.Run("list-users").Want(0)
	before, owner := read(t, target), os.Geteuid()
	if owner == 0 {
		owner = 54321
		check(t, os.Chown(target, owner, owner))
	}
	s.Run("keys", "rotate").Want(0)
	_, err := os.Readlink(link)
	check(t, err)
	info, err := os.Stat(target)
	check(t, err)
	if got := int(info.Sys().(*syscall.Stat_t).Uid); got != owner || info.Mode().Perm() != 0o600 {
		t.Errorf("the file belongs to %d with mode %v, want %d and 0600", got, info.Mode(), owner)
	}
	if bytes.Equal(before, read(t, target)) {
		t.Error("the file behind the link was not rewritten")
	}
}

func TestPruneForgetsTheKeysThatNothingNeeds(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	s.Run("list-users").Want(0)
	s.Run("keys", "rotate").Want(0)
	s.Run("keys", "rotate").Want(0)
	s.Exec("INSERT INTO known_keys (setting, key_id) VALUES ('AUDIT_KEY', 'removed by hand')")
	s.Run("keys", "prune", "--now").Want(0)
	wantCount(t, s, 3, "known_keys WHERE setting <> 'AUDIT_KEY'")
	wantCount(t, s, 0, "known_keys WHERE setting = 'AUDIT_KEY' AND key_id NOT IN (SELECT key_id FROM audit_logs)")
	wantCount(t, s, 0, "audit_logs WHERE key_id NOT IN (SELECT key_id FROM known_keys)")
	s.Run("keys", "abandon", "--yes").Want(0, "No key is lost")
}
