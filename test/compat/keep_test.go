package compat

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

// A release that changes what is stored adds a database of each kind, and leaves the earlier ones as they are:
//
//	KEEP_DATABASE_AS=0.3.0 go test ./test/compat
func TestANewDatabaseCanBeKept(t *testing.T) {
	t.Parallel()
	folder := filepath.Join(t.TempDir(), "new")
	if version := os.Getenv("KEEP_DATABASE_AS"); version != "" {
		folder = filepath.Join("testdata", version)
	}
	t.Run("sqlite", func(t *testing.T) { keep(t, folder, onSQLite) })
	t.Run("postgres", func(t *testing.T) { keep(t, folder+postgresSuffix, harness.Env{"DATABASE_URL": postgres.Database(t)}) })
}

// contents returns the SQLite file, or a dump without the lines that only psql reads.
func contents(t *testing.T, s *harness.Server) []byte {
	if !s.OnPostgres() {
		database, err := os.ReadFile(s.DatabasePath())
		must(t, err)
		return database
	}
	dump, err := exec.CommandContext(t.Context(), "pg_dump", "--inserts", "--no-owner", "--no-privileges", s.Setting("DATABASE_URL")).Output()
	must(t, err)
	return regexp.MustCompile(`(?m)^(\\|--|SET ).*\n`).ReplaceAll(dump, nil)
}

func keep(t *testing.T, folder string, database harness.Env) {
	must(t, os.Mkdir(folder, 0o755))
	s := harness.Start(t, database, harness.Env{"PASSWORD_HASH": "argon2id", "REFRESH_TOKEN_EXPIRY": "36500d"})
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

	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err := writer.Write(contents(t, s))
	must(t, err)
	must(t, writer.Close())
	must(t, os.WriteFile(filepath.Join(folder, fileNames[s.OnPostgres()]), packed.Bytes(), 0o644))
	encoded, err := json.MarshalIndent(held, "", "  ")
	must(t, err)
	must(t, os.WriteFile(filepath.Join(folder, "credentials.json"), append(encoded, '\n'), 0o644))

	again, _ := unpack(t, folder)
	again.Run("audit", "verify", "--head", held.AuditHead).Want(0, "valid")
}
