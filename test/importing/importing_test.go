// Package importing tests the import and export commands on the real binary.
package importing

import (
	"database/sql"
	"os"
	"path/filepath"
	"testing"

	_ "github.com/mattn/go-sqlite3"

	"github.com/keyturn/keyturn/test/harness"
)

const (
	// knownHash is the bcrypt hash of knownPassword, from the tests of golang.org/x/crypto.
	knownHash     = "$2a$10$XajjQvNhvvRt5GSeFk1xFeyqRrsxkhBkUiQeg0dt.wU1qD4aFDcga"
	knownPassword = "allmine"
	totpSecret    = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"
)

func sample(name string) string {
	return harness.Path("internal", "transfer", "importer", "source", "testdata", name)
}

func file(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "users")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// sqliteFile makes another application's database.
func sqliteFile(t *testing.T, inserts string) string {
	t.Helper()
	made := filepath.Join(t.TempDir(), "app.db")
	db, err := sql.Open("sqlite3", made)
	if err != nil {
		t.Fatal(err)
	}
	_, err = db.Exec(`CREATE TABLE firms (id INTEGER PRIMARY KEY, name TEXT, code TEXT, description TEXT, status TEXT);
		CREATE TABLE users (id INTEGER PRIMARY KEY, username TEXT, email TEXT, fullname TEXT, password TEXT, role TEXT,
			firm_id INTEGER, status TEXT, last_login DATETIME, created_at DATETIME);` + inserts)
	db.Close()
	awkward := filepath.Join(filepath.Dir(made), "old app #1 (50%?).db")
	if err == nil {
		err = os.Rename(made, awkward)
	}
	if err != nil {
		t.Fatal(err)
	}
	return awkward
}

func login(s *harness.Server, name, password string) *harness.Response {
	return s.Client().Post("login", harness.JSON{"username": name, "password": password})
}

func wantCount(t *testing.T, s *harness.Server, want int64, query string, args ...any) {
	t.Helper()
	if got := s.QueryInt(query, args...); got != want {
		t.Errorf("%s %v = %d, want %d", query, args, got, want)
	}
}
