// Package compat opens a database of each released version with the present program.
package compat

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

// credentials is what the users of a kept database hold. None of it protects anything real.
type credentials struct {
	Email, Password, TOTPSecret, BackupCode string
	RetiredRefreshToken, RefreshToken       string
	APIKey, AuditHead                       string
	Keys                                    harness.Env
}

var onSQLite = harness.Env{"DATABASE_URL": ""}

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
	packed, err := os.ReadFile(filepath.Join(folder, "keyturn.db.gz"))
	must(t, err)
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	database, err := io.ReadAll(reader)
	must(t, err)
	s := harness.New(t, onSQLite, held.Keys)
	must(t, os.MkdirAll(s.DataDir, 0o700))
	must(t, os.WriteFile(s.DatabasePath(), database, 0o600))
	return s, held
}

// A release that changes what is stored adds a database, and leaves the earlier ones as they are:
//
//	KEEP_DATABASE_AS=0.2.0 go test ./test/compat
func TestANewDatabaseCanBeKept(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	if version := os.Getenv("KEEP_DATABASE_AS"); version != "" {
		folder = filepath.Join("testdata", version)
		must(t, os.Mkdir(folder, 0o755))
	}
	s := harness.Start(t, onSQLite, harness.Env{"PASSWORD_HASH": "argon2id", "REFRESH_TOKEN_EXPIRY": "36500d"})
	zoe := s.User("admin", harness.JSON{"fullname": "Zoë Lind", "firm_id": s.Firm(harness.JSON{"code": "Birch"})})
	held := credentials{Email: zoe.Email, Password: zoe.Password, RetiredRefreshToken: zoe.RefreshToken, Keys: harness.Env{}}
	zoe.EnrolTOTP()
	held.TOTPSecret, held.BackupCode = zoe.TOTPSecret, zoe.BackupCodes[0]
	held.APIKey = zoe.Post("api-keys", harness.JSON{"name": "reports", "scopes": []string{"audit:read"}}).Want(201).Str("key")
	held.RefreshToken = s.Client().Post("refresh", harness.JSON{"refreshToken": zoe.RefreshToken}).Want(200).Str("refreshToken")
	held.AuditHead = s.SuperAdmin().Get("audit-logs/verify").WantField("valid", true).Str("head")
	for _, name := range []string{"ACCESS_TOKEN_SECRET", "REFRESH_TOKEN_SECRET", "MFA_ENCRYPTION_KEY", "AUDIT_KEY"} {
		held.Keys[name] = s.Key(name)
	}
	s.Stop()

	database, err := os.ReadFile(s.DatabasePath())
	must(t, err)
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err = writer.Write(database)
	must(t, err)
	must(t, writer.Close())
	must(t, os.WriteFile(filepath.Join(folder, "keyturn.db.gz"), packed.Bytes(), 0o644))
	encoded, err := json.MarshalIndent(held, "", "  ")
	must(t, err)
	must(t, os.WriteFile(filepath.Join(folder, "credentials.json"), append(encoded, '\n'), 0o644))

	again, _ := unpack(t, folder)
	again.Run("audit", "verify", "--head", held.AuditHead).Want(0, "valid")
}
