package routes

import (
	"bytes"
	"encoding/base32"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"maps"
	"os"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// handOutSecrets goes through every flow that has a secret, leaves one of each unspent, and returns them by name.
func handOutSecrets(t *testing.T, s *harness.Server) map[string]string {
	t.Helper()
	const typedAsName = "my-password-in-the-name-field"
	secrets := map[string]string{
		"first admin's link": firstAdminLink(s), "password": harness.Password, "new password": newPassword,
		"wrong password": wrongPassword, "unknown name": typedAsName,
	}
	root, mara, halfway := s.SuperAdmin(), enrolled(s), s.User("user")
	guess(s.Client(), typedAsName).Want(401)
	guess(s.Client(), mara.Username).Want(401)
	s.Client().Post("login", `{"username":"a","password":"`+wrongPassword).Want(400)
	halfway.Post("change-password", JSON{"current_password": halfway.Password, "new_password": newPassword}).Want(200)
	s.Client().Get("me?access_token=" + mara.Token).Want(401)
	s.Client().Get("/setup?token=" + secrets["first admin's link"])

	for i, code := range mara.BackupCodes {
		secrets[fmt.Sprint("backup code ", i)] = code
		secrets[fmt.Sprint("bare backup code ", i)] = strings.Replace(code, "-", "", 1)
	}
	maps.Copy(secrets, map[string]string{
		"TOTP secret": mara.TOTPSecret, "unconfirmed TOTP secret": halfway.Post("mfa/setup", nil).Want(200).Str("secret"),
		"access token": mara.Token, "retired refresh token": mara.RefreshToken,
		"refresh token":  refresh(s, mara.RefreshToken).Want(200).Str("refreshToken"),
		"trusted device": trustedBrowser(t, s, mara).Jar.Get("trustedDevice"),
		"temp token":     wantChallenge(t, s.Client().Login(mara), "mfa_required"),
		"invitation":     linkToken(root.Post("invitations", JSON{"username": "invited"}).Want(201)),
		"reset link":     linkToken(root.Post(at("users/{id}/reset-link", mara.ID), nil).Want(200)),
		"API key":        root.Post("api-keys", JSON{"name": "script", "scopes": []string{"audit:read"}}).Want(201).Str("key"),
	})
	for _, name := range []string{"ACCESS_TOKEN_SECRET", "REFRESH_TOKEN_SECRET", "MFA_ENCRYPTION_KEY", "AUDIT_KEY"} {
		secrets[name] = s.Key(name)
	}
	return secrets
}

// wantNoSecrets looks for the end of each secret, since a token may start with a public id,
// as text and as the bytes that it spells, and for both in hex and base64.
func wantNoSecrets(t *testing.T, where string, content []byte, secrets map[string]string) {
	t.Helper()
	for name, secret := range secrets {
		if len(secret) < 10 {
			t.Fatalf("the %s is only %q", name, secret)
		}
		forms := [][]byte{[]byte(secret)}
		for _, decode := range []func(string) ([]byte, error){base32.StdEncoding.DecodeString, base64.RawURLEncoding.DecodeString, hex.DecodeString} {
			if raw, err := decode(secret); err == nil && len(raw) >= 16 {
				forms = append(forms, raw)
			}
		}
		for _, form := range forms {
			end := form[max(0, len(form)-20):]
			for _, needle := range []string{string(end), hex.EncodeToString(end), base64.RawStdEncoding.EncodeToString(form)} {
				if bytes.Contains(content, []byte(needle)) {
					t.Errorf("%s holds the %s", where, name)
				}
			}
		}
	}
}

// databaseCopy returns every stored value and, for SQLite, the files themselves with their freed pages.
func databaseCopy(t *testing.T, s *harness.Server) (content []byte) {
	t.Helper()
	if !s.OnPostgres() {
		for _, suffix := range []string{"", "-wal"} {
			file, _ := os.ReadFile(s.DatabasePath() + suffix)
			content = append(content, file...)
		}
	}
	for _, c := range s.Columns() {
		rows, err := s.DB().Query(fmt.Sprintf("SELECT %q FROM %q", c.Name, c.Table))
		if err != nil {
			t.Fatal(err)
		}
		for rows.Next() {
			var value any
			if err := rows.Scan(&value); err != nil {
				t.Fatal(err)
			}
			content = fmt.Appendf(content, "%s\n", value)
		}
		if err := rows.Err(); err != nil {
			t.Fatal(err)
		}
	}
	return content
}

func TestDatabaseCopyHoldsNoUsableSecret(t *testing.T) {
	s := start(t)
	secrets := handOutSecrets(t, s)
	s.Kill()
	content := databaseCopy(t, s)
	wantEqual(t, "the search finds what is there", bytes.Contains(content, []byte(s.SuperAdmin().Email)), true)
	wantNoSecrets(t, "the database", content, secrets)
}

func TestLogsAreJSONWithRequestIDsAndNoSecret(t *testing.T) {
	s := start(t, Env{"LOG_LEVEL": "debug"})
	secrets := handOutSecrets(t, s)
	secrets["password hash"] = storedHash(t, s, s.SuperAdmin())
	wantNoSecrets(t, "the audit log", s.SuperAdmin().Get("audit-logs/export?format=ndjson").Want(200).Body, secrets)
	id := s.Client().Post("login", nil).Want(400).Header.Get("X-Request-Id")
	s.Stop()

	wantNoSecrets(t, "the log", []byte(s.Stderr()), secrets)
	wantEqual(t, "the request id is logged", id != "" && strings.Contains(s.Stderr(), id), true)
	for line := range strings.Lines(s.Stderr()) {
		if entry := harness.Parse(t, line); !entry.Has("time") || !entry.Has("level") || !entry.Has("msg") {
			t.Errorf("an incomplete log line: %s", line)
		}
	}
}
