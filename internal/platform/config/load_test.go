package config

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

type layer = map[string]string

func TestABadSettingIsNamedAndNotRepeated(t *testing.T) {
	for _, bad := range [][2]string{
		{"PORT", "hunter2"}, {"PORT", "70000"}, {"PUBLIC_URL", "hunter2.example"}, {"APP_ENV", "hunter2"},
		{"PUBLIC_URL", "ftp://hunter2.example"}, {"BRAND_COLOR", "hunter2"}, {"BRAND_COLOR", "336699"}, {"BRAND_COLOR", "#369"}, {"BRAND_COLOR", "#33669900"},
		{"ACCESS_TOKEN_EXPIRY", "900"}, {"ACCESS_TOKEN_EXPIRY", "0s"}, {"REFRESH_TOKEN_EXPIRY", "999999d"}, {"ACCESS_TOKEN_TTL_MIN", "15m"},
		{"ACCESS_TOKEN_SECRET", "hunter2"}, {"JWT_SECRET", "hunter2-please-change-me-in-production-now"}, {"AUDIT_KEY_PREVIOUS", "hunter2"},
		{"AUDIT_KEY_FILE", "/hunter2"}, {"CORS_ORIGINS", "*"}, {"CORS_ORIGINS", "https://*.example.com"}, {"TRUSTED_PROXIES", "hunter2"},
		{"ROLES", "super_admin:user"}, {"ROLES", "owner"}, {"REFRESH_COOKIE_NAME", "accessToken"}, {"BCRYPT_COST", "3"},
		{"DATABASE_URL", "mysql://root:hunter2@db"}, {"SMTP_URL", "smtp://a:hunter2@host?tls=maybe"}, {"TURSO_DATABASE_URL", "libsql://hunter2"},
	} {
		_, err := From(layer{bad[0]: bad[1]})
		if err == nil || !strings.Contains(err.Error(), bad[0]) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s=%s: got %v", bad[0], bad[1], err)
		}
	}
}

func TestTheEnvironmentWinsUnderAnyName(t *testing.T) {
	fromEnv, fromFile := strings.Repeat("e", 32), strings.Repeat("f", 32)
	c, err := From(
		layer{"ACCESS_TOKEN_TTL_MIN": "2", "JWT_SECRET": fromEnv, "NODE_ENV": "production"},
		layer{"ACCESS_TOKEN_EXPIRY": "8h", "ACCESS_TOKEN_SECRET": fromFile, "APP_ENV": "development", "SESSION_MAX_AGE_DAYS": "7", "AUTH_RATE_LIMIT_PER_MIN": "9"})
	if err != nil {
		t.Fatal(err)
	}
	if c.Tokens.AccessTTL != 2*time.Minute || c.Secrets[AccessSecret].Current != fromEnv || !c.Production ||
		c.Tokens.SessionTTL != 7*day || c.Limits.SignupsPerAddress != 9 {
		t.Errorf("got %+v", c)
	}
	if _, err := From(layer{"JWT_SECRET": fromEnv, "ACCESS_TOKEN_SECRET": fromFile}); err == nil || !strings.Contains(err.Error(), "disagree") {
		t.Errorf("two names that disagree: got %v", err)
	}
}

func TestTheExampleFileHoldsTheDefaults(t *testing.T) {
	raw, err := os.ReadFile("../../../configs/.env.example")
	if err != nil {
		t.Fatal(err)
	}
	example, err := ParseDotenv(regexp.MustCompile(`(?m)^#([A-Z])`).ReplaceAll(raw, []byte("$1")))
	if err != nil || len(example) < 40 {
		t.Fatalf("%d settings, %v", len(example), err)
	}
	got, err := From(example)
	if err != nil {
		t.Fatal(err)
	}
	want, _ := From()
	// These say which settings were written out.
	if got.InForce, want.InForce = nil, nil; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func TestEverySettingIsInTheManual(t *testing.T) {
	var manual []byte
	pages, _ := filepath.Glob("../../../docs/*/*.md")
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		manual = append(manual, text...)
	}
	for _, s := range setting.All() {
		for _, name := range s.Names() {
			if !strings.Contains(string(manual), name) {
				t.Errorf("%s is not in the manual", name)
			}
		}
	}
}
