package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

const goodSecret = "k3Jq8vN2xW7pL5rT9yB4mC6dF1gH0sZa"

func TestBadSettingStopsTheStartByName(t *testing.T) {
	t.Parallel()
	for _, pair := range []string{
		"ACCESS_TOKEN_EXPIRY=soon", "ACCESS_TOKEN_EXPIRY=0s", "REFRESH_TOKEN_EXPIRY=-1d", "ACCESS_TOKEN_TTL_MIN=15m", "REFRESH_GRACE=long",
		"SESSION_MAX_AGE_DAYS=99999999999", "SESSION_BINDING=cookie", "PUBLIC_URL=auth.example.com", "CORS_ORIGINS=*", "COOKIE_SAMESITE=loose",
		"TRUSTED_PROXIES=10.0.0.0/33", "TOKENS_IN_BODY=yes", "BCRYPT_COST=3", "PASSWORD_HASH=md5", "ROLES=Boss:king", "ROLES=super_admin:user",
		"MFA_REQUIRED=most", "REGISTRATION=open", "JWT_ALGORITHM=none", "LOCKOUT_MAX_FAILURES=-1", "ACCESS_COOKIE_NAME=a b",
		"DATABASE_URL=mysql://localhost/app", "AUDIT_KEY_FILE=missing.txt", "APP_ENV=prodution",
	} {
		name, value, _ := strings.Cut(pair, "=")
		s := harness.New(t, Env{"DATABASE_URL": "", name: value})
		wantRefusedStart(t, s, name)
		s.Run("config", "check").Want(1, name)
	}
}

func TestTursoIsNeverIgnored(t *testing.T) {
	wantRefusedStart(t, prepare(t, Env{"TURSO_DATABASE_URL": "libsql://localhost"}), "TURSO_DATABASE_URL", "SQLite", "PostgreSQL", "import")
}

func TestWeakKeysAreRefusedWithoutBeingShown(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"ACCESS_TOKEN_SECRET", "JWT_SECRET", "JWT_SIGNING_KEY", "REFRESH_TOKEN_SECRET", "COOKIE_SIGNING_KEY", "MFA_ENCRYPTION_KEY", "AUDIT_KEY"} {
		for value, advice := range map[string]string{goodSecret[:31]: "32", "your-secret-key-change-me-in-production": "placeholder"} {
			wantHidden(t, wantRefusedStart(t, harness.New(t, Env{"DATABASE_URL": "", name: value}), name, advice), value)
		}
	}
}

func TestConfigCheckShowsNoSecret(t *testing.T) {
	s := prepare(t, Env{"JWT_SECRET": goodSecret, "SMTP_URL": "smtp://mailer:hunter2hunter2@localhost:587", "MAIL_FROM": "keyturn@example.com"})
	output := s.Run("config", "check").Want(0).Output()
	wantHidden(t, output, goodSecret)
	wantHidden(t, output, "hunter2")
}

func TestBusyPortIsReported(t *testing.T) {
	s := start(t)
	s.Run("serve").Want(1, s.Setting("PORT"))
	s.Client().Get("/readyz").Want(200)
}

func TestKeysAreGeneratedOnceAndKeptPrivate(t *testing.T) {
	s := start(t)
	root, keys := s.SuperAdmin(), map[string]bool{}
	for _, name := range []string{"ACCESS_TOKEN_SECRET", "REFRESH_TOKEN_SECRET", "MFA_ENCRYPTION_KEY", "AUDIT_KEY"} {
		keys[s.Key(name)] = true
	}
	if len(keys) != 4 {
		t.Errorf("%d different keys, want 4", len(keys))
	}
	files, _ := filepath.Glob(filepath.Join(s.DataDir, "key*"))
	for _, file := range files {
		if info, err := os.Stat(file); err != nil || info.Mode().Perm() != 0o600 {
			t.Errorf("%s: %v, %v", file, info.Mode(), err)
		}
	}
	s.Restart()
	s.Bearer(root.Token).Get("me").Want(200)
}

func TestLostKeysStopTheStart(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	s.Stop()
	file, aside := filepath.Join(s.DataDir, "keys.env"), filepath.Join(s.Dir, "aside")
	if err := os.Rename(file, aside); err != nil {
		t.Fatal(err)
	}
	wantRefusedStart(t, s, "keys.env", "AUDIT_KEY")
	if _, err := os.Stat(file); err == nil {
		t.Fatal("the refused start made new keys")
	}
	if err := os.Rename(aside, file); err != nil {
		t.Fatal(err)
	}
	s.Set(Env{"AUDIT_KEY": goodSecret})
	wantRefusedStart(t, s, "AUDIT_KEY_PREVIOUS")
	s.Start(Env{"AUDIT_KEY": ""})
	root.Post("refresh", nil).Want(200)
	root.Get("audit-logs/verify").WantField("valid", true)
}

func TestEmptyDataFolderBesideTheSamePostgreSQL(t *testing.T) {
	t.Parallel()
	database := Env{"DATABASE_URL": postgres.Database(t)}
	harness.Start(t, database).SuperAdmin()
	wantRefusedStart(t, harness.New(t, database), "REFRESH_TOKEN_SECRET", "AUDIT_KEY")
}
