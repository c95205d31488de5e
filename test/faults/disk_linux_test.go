package faults

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/keyturn/keyturn/test/harness"
)

const diskSize = 8 << 20

func TestFullDiskGives503AndRecovers(t *testing.T) {
	t.Parallel()
	disk := t.TempDir()
	if err := unix.Mount("tmpfs", disk, "tmpfs", 0, fmt.Sprint("size=", diskSize)); err != nil {
		t.Skipf("a small disk cannot be mounted here (%v); the test of a file-size limit stands in", err)
	}
	t.Cleanup(func() { must(t, unix.Unmount(disk, unix.MNT_DETACH)) })
	s := harness.Start(t, outageSettings, Env{"DATA_DIR": filepath.Join(disk, "data")})
	wantOutageSurvived(t, s, func() func() {
		ballast := filepath.Join(disk, "ballast")
		if err := os.WriteFile(ballast, make([]byte, diskSize), 0o600); !errors.Is(err, unix.ENOSPC) {
			t.Fatalf("filling the disk gave %v", err)
		}
		return func() { must(t, os.Remove(ballast)) }
	})
}

func TestFileSizeLimitGives503AndRecovers(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, outageSettings)
	wantOutageSurvived(t, s, func() func() { return stopGrowth(t, s) })
}

// Failures go uncounted on a full disk, so a right guess must not be told from the wrong ones.
func TestFullDiskRevealsNoPassword(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, Env{"DATABASE_URL": ""})
	suspended, mara := s.Register("user", JSON{"status": "suspended"}), s.User("user")
	mara.EnrolTOTP()
	defer stopGrowth(t, s)()
	for _, guess := range []string{"not the password", harness.Password, harness.Password} {
		s.Client().Login(suspended, JSON{"password": guess}).WantError(503, "unavailable")
		s.Client().Login(mara, JSON{"password": guess, "totp_code": "-"}).WantError(503, "unavailable")
		mara.Post("change-password", JSON{"current_password": guess, "new_password": "short"}).WantError(503, "unavailable")
	}
}

// stopGrowth keeps the server's write-ahead log, to which every commit appends, at its present size.
func stopGrowth(t *testing.T, s *harness.Server) (end func()) {
	log, err := os.Stat(s.DatabasePath() + "-wal")
	must(t, err)
	var usual unix.Rlimit
	must(t, unix.Prlimit(s.PID(), unix.RLIMIT_FSIZE, nil, &usual))
	must(t, unix.Prlimit(s.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: uint64(log.Size()), Max: usual.Max}, nil))
	return func() { must(t, unix.Prlimit(s.PID(), unix.RLIMIT_FSIZE, &usual, nil)) }
}
