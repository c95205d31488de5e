package operations

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

func TestBackupUnderLoadRestoresElsewhere(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, onSQLite)
	guarded := s.User("user")
	guarded.EnrolTOTP()
	busy := startLoad(t, s)
	head := verifiedHead(s)
	file := backUp(t, s)
	busy.progress()
	busy.stop()
	busy.wantAllServed()
	wantCount(t, s, 1, "audit_logs WHERE action = 'database_backup'")
	wantFiles(t, filepath.Dir(file), "backup.db")
	wantPrivate(t, file)

	spare := harness.New(t, onSQLite)
	spare.Run("restore", file).Want(1, "missing", "AUDIT_KEY", "keys.env")
	wantFiles(t, spare.DataDir)
	check(t, os.WriteFile(filepath.Join(spare.DataDir, "keys.env"), read(t, filepath.Join(s.DataDir, "keys.env")), 0o600))
	spare.Run("restore", file).Want(0, "chain is valid", "given out again")
	wantFiles(t, spare.DataDir, "keys.env", "keyturn.db")
	wantFiles(t, filepath.Dir(file), "backup.db")
	wantPrivate(t, spare.DatabasePath())

	spare.Start()
	// These tokens are some rotations ahead of the backup.
	for _, w := range busy.workers {
		w.On(spare).Get("me").Want(200)
		w.On(spare).Post("refresh", nil).Want(200)
		w.On(spare).Post("refresh", nil).Want(200)
	}
	spare.Client().Login(guarded, body{"totp_code": guarded.Code()}).Want(200).WantField("success", true)
	spare.Run("audit", "verify", "--head", head).Want(0)
}

func wantPrivate(t *testing.T, path string) {
	t.Helper()
	info, err := os.Stat(path)
	check(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("%s has mode %s", path, info.Mode())
	}
}

func seeded(t *testing.T) *harness.Server {
	t.Helper()
	s := harness.New(t, onSQLite)
	s.Run("seed").Want(0)
	return s
}

func TestBackupNeverOverwrites(t *testing.T) {
	t.Parallel()
	s, folder := seeded(t), t.TempDir()
	file := filepath.Join(folder, "it's 50% done? #1.db")
	succeeded := 0
	for _, result := range harness.AtOnce(3, func(int) harness.Result { return s.Run("backup", file) }) {
		if result.Code == 0 {
			succeeded++
		} else {
			result.Want(1, "already exists")
		}
	}
	before := read(t, file)
	s.Run("backup", file).Want(1, "already exists")
	if succeeded != 1 || !bytes.Equal(before, read(t, file)) {
		t.Fatalf("%d backups succeeded, or the file changed", succeeded)
	}
	s.Run("backup", s.DatabasePath()).Want(1, "already exists")
	s.Run("backup", filepath.Join(folder, "absent", "backup.db")).Want(1, "cannot write in", "absent")
	s.Run("backup").Want(2)
	s.Run("backup", "-").Want(2)
	wantFiles(t, folder, filepath.Base(file))
	s.Run("restore", "--force", file).Want(0)
}

func TestFailedBackupLeavesNoFile(t *testing.T) {
	t.Parallel()
	s, folder := seeded(t), t.TempDir()
	file := filepath.Join(folder, "backup.db")
	harness.New(t, onSQLite).Run("backup", file).Want(1, "there is no database")

	// A limit on the size of files stands in for a full disk.
	cmd := s.Command("backup", file)
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `trap '' XFSZ; ulimit -f 128; exec "$@"`, "sh"}, cmd.Args...)
	if output, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 1 || !bytes.Contains(output, []byte("copy ")) {
		t.Fatalf("a backup to a full disk ended with %s: %s", cmd.ProcessState, output)
	}
	wantFiles(t, folder)

	check(t, os.WriteFile(s.DatabasePath(), damaged(read(t, s.DatabasePath())), 0o600))
	s.Run("backup", file).Want(1, "keyturn.db")
	wantFiles(t, folder)
}

// damaged overwrites the middle of a database, past its header and the start of its schema.
func damaged(database []byte) []byte {
	database = bytes.Clone(database)
	copy(database[2*4096:], bytes.Repeat([]byte{0xa5}, 4*4096))
	return database
}

func TestBackupNeedsNoKeys(t *testing.T) {
	t.Parallel()
	s := seeded(t)
	check(t, os.Remove(filepath.Join(s.DataDir, "keys.env")))
	s.Run("backup", "saved.db").Want(0, "Wrote saved.db", "not noted in the audit log")
	wantPrivate(t, filepath.Join(s.Dir, "saved.db"))
}

func TestPostgresIsBackedUpWithItsOwnTools(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, env{"DATABASE_URL": postgres.Database(t)})
	s.Run("backup", "backup.db").Want(1, "pg_dump --format=custom")
	s.Run("restore", "backup.db").Want(1, "pg_restore --no-owner --single-transaction", "keyturn restore --finish")
	dump, load := harness.Require(t, "pg_dump"), harness.Require(t, "pg_restore")
	run := func(program string, args ...string) {
		if output, err := exec.Command(program, args...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", program, err, output)
		}
	}
	busy, file, empty := startLoad(t, s), filepath.Join(t.TempDir(), "keyturn.dump"), postgres.Database(t)
	head := verifiedHead(s)
	run(dump, "--format=custom", "--file="+file, s.Setting("DATABASE_URL"))
	busy.stop()
	lost := newIDs(s)
	run(load, "--no-owner", "--single-transaction", "--dbname="+empty, file)

	s.Stop()
	s.Set(env{"DATABASE_URL": empty})
	s.Run("restore", "--finish").Want(0, "chain is valid", "skipped")
	s.Start()
	wantAllAbove(t, newIDs(s), lost)
	for _, w := range busy.workers {
		w.Post("refresh", nil).Want(200)
	}
	s.User("user")
	s.Run("audit", "verify", "--head", head).Want(0)
}

func TestBackupIsOfUseWithoutItsKeys(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, onSQLite)
	mara, spare := s.User("user"), harness.New(t, onSQLite)
	check(t, os.MkdirAll(spare.DataDir, 0o700))
	check(t, os.Rename(backUp(t, s), spare.DatabasePath()))
	spare.Run("keys", "abandon", "--yes").Want(0)
	spare.Start()
	spare.Client().Login(mara).Want(200)
}
