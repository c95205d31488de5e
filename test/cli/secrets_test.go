package cli

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

const unexpanded = "${SOME_LONG_VARIABLE_NAME_FROM_THE_HOST}"

func TestATemplatesTextIsNeverAKey(t *testing.T) {
	t.Parallel()
	s := bare(t)
	file := write(t, s, "secret.txt", unexpanded+"\n")
	for name, value := range map[string]string{
		"ACCESS_TOKEN_SECRET": unexpanded, "COOKIE_SIGNING_KEY": unexpanded, "AUDIT_KEY_FILE": file,
		"ACCESS_TOKEN_SECRET_PREVIOUS": goodSecret + "," + unexpanded, "REFRESH_TOKEN_SECRET_PREVIOUS_FILE": file,
	} {
		write(t, s, ".env", name+"="+value)
		wantRefusedStart(t, s, name, "expands nothing")
		s.Run("config", "check").Want(1, name, "expands nothing")
	}
	write(t, s, ".env", "")
	if err := os.Mkdir(s.DataDir, 0o700); err != nil {
		t.Fatal(err)
	}
	write(t, s, "data/keys.env", "ACCESS_TOKEN_SECRET_NEXT="+unexpanded)
	wantRefusedStart(t, s, "keys.env", "ACCESS_TOKEN_SECRET_NEXT", "expands nothing")
	s.Run("config", "check").Want(1, "keys.env")
	write(t, s, "data/keys.env", "MFA_REQUIRED=all\nAUDIT_KEY="+goodSecret+"\u200b\n"+goodSecret+"==")
	wantHidden(t, strings.ToUpper(s.Run("config", "check").Want(0, "MFA_REQUIRED is ignored", "AUDIT_KEY has an invisible").Output()), strings.ToUpper(goodSecret))
}

func TestDataUnderATemplatesTextStaysReadable(t *testing.T) {
	t.Parallel()
	for _, text := range []string{unexpanded, "{{ lookup('env', 'KEYTURN_MFA_KEY') }}"} {
		cfg, err := config.From(map[string]string{config.MFAKey: goodSecret, config.MFAKey + "_PREVIOUS": text})
		if err != nil {
			t.Fatal(err)
		}
		if ring, err := keyring.Peek(cfg, config.MFAKey); err != nil || len(ring) != 2 || string(ring[1].Secret) != text {
			t.Errorf("%s is not an accepted key: %v", text, err)
		}
	}
	bare(t, Env{"AUDIT_KEY_PREVIOUS": unexpanded}).Run("config", "check").Want(0, "AUDIT_KEY_PREVIOUS holds a variable")
}

func TestAMangledKeyIsNamedKeepsItsBytesAndCanBeReplaced(t *testing.T) {
	t.Parallel()
	for damage, secret := range map[string]string{
		"quotes": `"` + goodSecret + `"`, "CR": goodSecret + "\r", "comment": goodSecret + " # the key", "invisible": goodSecret + "\u200b",
	} {
		t.Run(damage, func(t *testing.T) {
			s := prepare(t, Env{"ACCESS_TOKEN_SECRET": secret, "AUDIT_KEY": secret})
			wantSigningSecret(t, s, secret)
			s.Stop()
			if log := s.Stderr(); !strings.Contains(log, "ACCESS_TOKEN_SECRET") || !strings.Contains(log, damage) {
				t.Errorf("the start does not tell of the %s:\n%s", damage, log)
			}
			wantHidden(t, s.Output(), goodSecret)
			s.Set(Env{"AUDIT_KEY": goodSecret + "2", "AUDIT_KEY_PREVIOUS": secret})
			s.Run("audit", "verify").Want(0)
		})
	}
}

func TestAProvidersMangledSecretIsNamed(t *testing.T) {
	s := prepare(t, Env{"PROVIDERS": "google", "PROVIDER_GOOGLE_CLIENT_ID": "undefined"})
	s.Set(Env{"PROVIDER_GOOGLE_CLIENT_SECRET_FILE": write(t, s, "secret.txt", `"hunter2"`)})
	wantHidden(t, s.Run("config", "check").Want(0, "PROVIDER_GOOGLE_CLIENT_ID holds what", "PROVIDER_GOOGLE_CLIENT_SECRET_FILE has quotes").Output(), "hunter2")
}

func TestServiceURLsAreReadFromFiles(t *testing.T) {
	t.Parallel()
	s := bare(t)
	database := postgres.Database(t)
	s.Set(Env{"DATABASE_URL_FILE": write(t, s, "database.txt", database+"\r\n")})
	s.Start()
	s.Stop()
	if _, err := os.Stat(s.DatabasePath()); err == nil {
		t.Error("the server made a SQLite database")
	}
	harness.New(t, Env{"DATABASE_URL": database}).Run("migrate").Want(0, "up to date")

	cfg, err := config.From(map[string]string{
		"SMTP_URL_FILE": write(t, s, "smtp.txt", "smtp://mailer:hunter2@localhost\n"), "MAIL_FROM": "a@example.com",
		"REDIS_URL_FILE": write(t, s, "redis.txt", "redis://:hunter2@localhost\n"),
	})
	if err != nil || cfg.Mail.Password != "hunter2" || cfg.RedisURL != "redis://:hunter2@localhost" {
		t.Errorf("got %+v, %v", cfg, err)
	}
	for _, name := range []string{"DATABASE_URL_FILE", "SMTP_URL_FILE", "REDIS_URL_FILE"} {
		for _, path := range []string{"hunter2.txt", write(t, s, "empty.txt", "\n"), write(t, s, "wrong.txt", "hunter2")} {
			wantHidden(t, wantRefusedStart(t, bare(t, Env{name: path}), name), "hunter2")
		}
	}
}

func TestHugeAndEndlessFilesAreRefused(t *testing.T) {
	s := prepare(t)
	huge := write(t, s, "huge.env", strings.Repeat("# comment\n", 2<<20))
	for path, cause := range map[string]string{huge: "too large", "/dev/zero": "too large", s.Dir: "a directory"} {
		s.Run("config", "check", "--env-file", path).Want(1, path, cause)
		bare(t, Env{"AUDIT_KEY_FILE": path}).Run("config", "check").Want(1, "AUDIT_KEY_FILE", cause)
	}
	s.RunInput("MFA_REQUIRED=most", "config", "check", "--env-file", "/dev/stdin").Want(1, "MFA_REQUIRED")
	pipe := filepath.Join(s.Dir, "pipe.png")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	s.Run("config", "check", "--env-file", pipe).Want(1, "nothing writes")
	bare(t, Env{"BRAND_LOGO": pipe, "PASSWORD_BREACH_LIST": pipe}).Run("config", "check").Want(1, "BRAND_LOGO", "PASSWORD_BREACH_LIST")
}
