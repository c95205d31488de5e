// Package compat opens a database of each released version with the present program.
package compat

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

// credentials is what the users of a kept database hold. None of it protects anything real.
type credentials struct {
	Email, Password, TOTPSecret, BackupCode string
	RetiredRefreshToken, RefreshToken       string
	APIKey, AuditHead                       string
	Keys                                    harness.Env
}

var onSQLite = harness.Env{"DATABASE_URL": ""}

// A folder with this suffix holds a dump of PostgreSQL.
const postgresSuffix = "-postgres"

var fileNames = map[bool]string{false: "keyturn.db.gz", true: "keyturn.sql.gz"}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestDatabasesOfReleasedVersionsOpen(t *testing.T) {
	t.Parallel()
	folders, _ := filepath.Glob("testdata/*")
	if len(folders) == 0 {
		t.Fatal("no database is kept")
	}
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) {
			s, held := unpack(t, folder)
			s.Start()
			s.Run("audit", "verify", "--head", held.AuditHead).Want(0, "valid")

			for _, code := range []string{harness.TOTP(t, held.TOTPSecret, time.Now()), held.BackupCode} {
				challenge := s.Client().Post("login", harness.JSON{"email": held.Email, "password": held.Password}).WantField("mfa_required", true)
				s.Client().Post("verify-mfa", harness.JSON{"temp_token": challenge.Str("temp_token"), "code": code}).Want(200).
					WantField("user.fullname", "Zoë Lind").WantField("user.role", "admin").WantField("user.firm_code", "Birch")
			}
			s.Bearer(held.APIKey).Get("audit-logs?action=mfa_enable").Want(200).WantField("total", 1)

			renewed := s.Client().Post("refresh", harness.JSON{"refreshToken": held.RefreshToken}).Want(200)
			s.Bearer(renewed.Str("token")).Get("me").WantField("user.email", held.Email)
			s.Bearer(renewed.Str("token")).Get("memberships").WantField("memberships.0.firm_code", "Birch").WantField("memberships.0.role", "admin")
			s.Bearer(renewed.Str("token")).Post("register", harness.JSON{"email": "new@example.com", "password": harness.Password}).Want(201)
			s.Bearer(held.APIKey).Get("audit-logs?action=user_create&refreshes=false").WantField("total", 2)
			s.Client().Post("refresh", harness.JSON{"refreshToken": held.RetiredRefreshToken}).WantError(401, "token_reused")
			s.Run("audit", "verify").Want(0, "valid")
		})
	}
}

func TestAnotherApplicationsVersionSkipsNoMigration(t *testing.T) {
	t.Parallel()
	s, _ := unpack(t, "testdata/0.1.0")
	s.Exec("INSERT INTO goose_db_version (version_id, is_applied) VALUES (3, true)")
	s.Run("migrate").Want(1, "another application has noted its migrations")
	s.Exec("DELETE FROM goose_db_version WHERE version_id = 3")
	s.Run("list-users").Want(0, "migrating the database")
}

func unpack(t *testing.T, folder string) (*harness.Server, credentials) {
	var held credentials
	raw, err := os.ReadFile(filepath.Join(folder, "credentials.json"))
	must(t, err)
	must(t, json.Unmarshal(raw, &held))
	onPostgres := strings.HasSuffix(folder, postgresSuffix)
	packed, err := os.ReadFile(filepath.Join(folder, fileNames[onPostgres]))
	must(t, err)
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	database, err := io.ReadAll(reader)
	must(t, err)
	if onPostgres {
		s := harness.New(t, harness.Env{"DATABASE_URL": postgres.Database(t)}, held.Keys)
		_, err := s.DB().Exec(string(database))
		must(t, err)
		return s, held
	}
	s := harness.New(t, onSQLite, held.Keys)
	must(t, os.MkdirAll(s.DataDir, 0o700))
	must(t, os.WriteFile(s.DatabasePath(), database, 0o600))
	return s, held
}
