package operations

import (
	"bytes"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestRestoreReplacesOnlyWhenToldAndStopped(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, onSQLite)
	early := s.User("user")
	file := backUp(t, s)
	late, lateFirm := s.User("user"), s.Firm()
	lateKey := early.Post("api-keys", body{"name": "late", "scopes": []string{"users:read"}}).Want(201).Int("apiKey.id")
	head := verifiedHead(s)

	s.Run("restore", file).Want(1, "--force")
	s.Run("restore", "--force", file).Want(1, "stop the server")
	late.Post("refresh", nil).Want(200)

	// Killed, it leaves its latest writes in the log beside the database.
	s.Kill()
	wantFiles(t, s.DataDir, "keys.env", "keyturn.db", "keyturn.db-shm", "keyturn.db-wal")
	s.Run("restore", "--force", file).Want(0, "later audit entries")
	kept := replaced(t, s)
	wantFiles(t, s.DataDir, "keys.env", "keyturn.db", filepath.Base(kept))
	wantCount(t, harness.New(t, env{"DATABASE_PATH": kept}), 1, "users WHERE id = $1", late.ID)

	s.Start()
	early.Post("refresh", nil).Want(200)
	late.Get("me").Want(401)
	s.SuperAdmin().Get(fmt.Sprintf("users/%d", late.ID)).Want(404)
	key := early.Post("api-keys", body{"name": "new", "scopes": []string{"users:read"}}).Want(201).Int("apiKey.id")
	if user, firm := s.Register("user").ID, s.Firm(); user != late.ID+1 || firm != lateFirm+1 || key != lateKey+1 {
		t.Errorf("new ids are %d, %d and %d; want those after %d, %d and %d", user, firm, key, late.ID, lateFirm, lateKey)
	}
	s.Run("audit", "verify", "--head", head).Want(0)
	s.SuperAdmin().Get("audit-logs?action=database_restore").Want(200).WantField("total", 1).WantField("logs.0.details.file", "backup.db")
}

func TestRestoreSaysWhenLaterEntriesCannotBeKept(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, onSQLite)
	file := backUp(t, s)
	s.User("user")
	s.Stop()
	s.Exec("UPDATE audit_logs SET ip = 'altered' WHERE id = (SELECT max(id) FROM audit_logs)")
	s.Run("restore", "--force", file).Want(0, "further audit entries that were not kept")
}

func replaced(t *testing.T, s *harness.Server) string {
	t.Helper()
	kept, _ := filepath.Glob(s.DatabasePath() + ".replaced-*Z")
	if len(kept) != 1 {
		t.Fatalf("the replaced database is kept as %v", kept)
	}
	return kept[0]
}

// edited returns the content of a SQLite database after a statement.
func edited(t *testing.T, database []byte, statement string) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), "edited.db")
	check(t, os.WriteFile(path, database, 0o600))
	db, err := sql.Open("sqlite3", path)
	check(t, err)
	_, err = db.Exec(statement)
	check(t, err)
	check(t, db.Close())
	return read(t, path)
}

func TestRestoreRefusesABadFileAndChangesNothing(t *testing.T) {
	t.Parallel()
	s := seeded(t)
	good := read(t, backUp(t, s))
	before := read(t, s.DatabasePath())
	for _, bad := range []struct {
		content []byte
		want    string
	}{
		{nil, "not a Keyturn database"},
		{bytes.Repeat([]byte("id,email\n"), 1000), "not a SQLite database"},
		{good[:len(good)/2], "damaged"},
		{damaged(good), "damaged"},
		{edited(t, nil, "CREATE TABLE users (id)"), "keyturn import"},
		{edited(t, good, "INSERT INTO goose_db_version (version_id, is_applied) VALUES (99999, 1)"), "newer Keyturn"},
		{read(t, backUp(t, seeded(t))), "AUDIT_KEY does not match"},
	} {
		check(t, os.WriteFile(filepath.Join(s.Dir, "bad.db"), bad.content, 0o600))
		s.Run("restore", "--force", "bad.db").Want(1, "bad.db", bad.want)
	}
	s.Run("restore", "--force", "absent.db").Want(1, "absent.db")
	s.Run("restore", "--force", s.DataDir).Want(1, "not a file")
	s.Run("restore", "--force", s.DatabasePath()).Want(1, "the database itself")
	wantFiles(t, s.DataDir, "keys.env", "keyturn.db")
	if !bytes.Equal(before, read(t, s.DatabasePath())) {
		t.Error("the database changed")
	}
}

func TestRestoreOverWhatACrashLeft(t *testing.T) {
	t.Parallel()
	for name, wreck := range map[string]func(path string) error{
		"only the log":  os.Remove,
		"an empty file": func(path string) error { return os.Truncate(path, 0) },
		"a cut file":    func(path string) error { return os.Truncate(path, 5000) },
		"damaged pages": func(path string) error { return os.WriteFile(path, damaged(read(t, path)), 0o600) },
		"no database": func(path string) error {
			_ = os.Remove(path + "-wal")
			return os.WriteFile(path, bytes.Repeat([]byte("x"), 9000), 0o600)
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := harness.Start(t, onSQLite)
			mara := s.User("user")
			file := backUp(t, s)
			s.Restart()
			s.User("user")
			s.Kill()
			check(t, wreck(s.DatabasePath()))
			s.Run("restore", "--force", file).Want(0)
			if stale, _ := filepath.Glob(s.DatabasePath() + "-*"); stale != nil {
				t.Fatalf("%v is left", stale)
			}
			s.Start()
			mara.Post("refresh", nil).Want(200)
			wantCount(t, s, 2, "users")
			verifiedHead(s)
		})
	}
}

func TestRestoreTakesNoForgedEntry(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, onSQLite)
	mara := s.User("user")
	file := backUp(t, s)
	mara.Post("refresh", nil).Want(200)
	s.Stop()
	s.Exec("UPDATE audit_logs SET ip = '192.0.2.1' WHERE action = 'token_refresh'")
	tampered := backUp(t, s)
	s.Run("restore", "--force", file).Want(0, "Kept 1 later audit entry ")
	verifiedHead(s)
	s.Run("restore", "--force", tampered).Want(0, "warning: the backup's audit chain is broken")
}

func TestRestoreAfterARotation(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, onSQLite)
	mara := s.User("user")
	file := backUp(t, s)
	s.Stop()
	s.Run("keys", "rotate").Want(0)
	s.Run("unlock", mara.Username).Want(0)
	head := verifiedHead(s)
	s.Run("restore", "--force", file).Want(0)
	s.Start()
	mara.Post("refresh", nil).Want(200)
	s.Run("audit", "verify", "--head", head).Want(0)
}

func TestRestoreKeepsALinkAndTheOwner(t *testing.T) {
	t.Parallel()
	s := seeded(t)
	file, target := backUp(t, s), filepath.Join(t.TempDir(), "real.db")
	check(t, os.Rename(s.DatabasePath(), target))
	check(t, os.Symlink(target, s.DatabasePath()))
	owner := os.Geteuid()
	if owner == 0 {
		owner = 54321
		check(t, os.Chown(target, owner, owner))
	}
	s.Run("restore", "--force", file).Want(0, "real.db.replaced-")
	_, err := os.Readlink(s.DatabasePath())
	check(t, err)
	info, err := os.Stat(target)
	check(t, err)
	if got := int(info.Sys().(*syscall.Stat_t).Uid); got != owner {
		t.Errorf("the database belongs to %d, want %d", got, owner)
	}
}

func TestOlderSchemaIsBackedUpAsItIsAndMigratedOnRestore(t *testing.T) {
	t.Parallel()
	s := harness.New(t, onSQLite)
	first := string(read(t, harness.Path("internal/store/migrations/sqlite/00001_core.sql")))
	old := edited(t, nil, first+`CREATE TABLE goose_db_version (id INTEGER PRIMARY KEY AUTOINCREMENT, version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL, tstamp TIMESTAMP DEFAULT (datetime('now')));
		INSERT INTO goose_db_version (version_id, is_applied) VALUES (0, 1), (1, 1)`)
	check(t, os.MkdirAll(s.DataDir, 0o700))
	check(t, os.WriteFile(s.DatabasePath(), old, 0o600))

	file := backUp(t, s)
	s.Run("migrate").Want(0, "from version 1 to")
	s.Run("restore", "--force", file).Want(0)
	s.Run("migrate").Want(0, "up to date")
}

func TestMigrateMakesNoKeysAndRefusesANewerSchema(t *testing.T) {
	t.Parallel()
	s := harness.New(t)
	s.Run("migrate").Want(0, "from version 0 to")
	s.Run("migrate").Want(0, "up to date")
	wantCount(t, s, 0, "known_keys")
	s.Exec("INSERT INTO goose_db_version (version_id, is_applied) VALUES (99999, true)")
	s.Run("migrate").Want(1, "newer Keyturn", "99999")
	if err := s.TryStart(); err == nil || !strings.Contains(err.Error(), "newer Keyturn") {
		t.Fatalf("the start ended with %v", err)
	}
}
