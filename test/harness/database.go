package harness

import (
	"database/sql"
	"os"
	"path/filepath"
	"strings"

	_ "github.com/mattn/go-sqlite3" // registers the "sqlite3" driver
)

// OnPostgres reports whether the server's database is PostgreSQL.
func (s *Server) OnPostgres() bool { return s.env["DATABASE_URL"] != "" }

// DatabasePath returns the path of the SQLite file.
func (s *Server) DatabasePath() string {
	if path := s.env["DATABASE_PATH"]; path != "" {
		return path
	}
	return filepath.Join(s.DataDir, "keyturn.db")
}

// DB opens the server's database. Placeholders written $1, $2 in that order work on both kinds.
// The server caches live sessions, so restart it after changing one behind its back.
func (s *Server) DB() *sql.DB {
	s.t.Helper()
	if s.db != nil {
		return s.db
	}
	driver, source := "sqlite3", "file:"+s.DatabasePath()+"?mode=rw&_busy_timeout=30000&_txlock=immediate&_foreign_keys=on"
	if s.OnPostgres() {
		driver, source = "pgx", s.env["DATABASE_URL"]
	}
	db, err := sql.Open(driver, source)
	if err != nil {
		s.t.Fatal(err)
	}
	// No idle connection keeps the file open while a test replaces it or restarts the database.
	db.SetMaxIdleConns(0)
	s.db = db
	return db
}

// Exec runs a statement, and fails the test unless it changed a row.
func (s *Server) Exec(statement string, args ...any) {
	s.t.Helper()
	result, err := s.DB().Exec(statement, args...)
	if err != nil {
		s.t.Fatalf("%s: %v", statement, err)
	}
	if n, _ := result.RowsAffected(); n == 0 {
		s.t.Fatalf("%s: changed no row", statement)
	}
}

// QueryInt returns the one number that a query selects.
func (s *Server) QueryInt(query string, args ...any) (n int64) {
	s.t.Helper()
	if err := s.DB().QueryRow(query, args...).Scan(&n); err != nil {
		s.t.Fatalf("%s: %v", query, err)
	}
	return n
}

// Key returns a key such as ACCESS_TOKEN_SECRET, from the settings or else from the generated key file.
func (s *Server) Key(name string) string {
	s.t.Helper()
	if value := s.env[name]; value != "" {
		return value
	}
	text, err := os.ReadFile(filepath.Join(s.DataDir, "keys.env"))
	if err != nil {
		s.t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if value, found := strings.CutPrefix(line, name+"="); found {
			return strings.TrimSpace(value)
		}
	}
	s.t.Fatalf("keys.env holds no %s", name)
	return ""
}
