package config

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/role"
)

// Load reads the environment, then envFile, or .env in the working directory when envFile is empty.
func Load(envFile string) (*Config, error) {
	path := envFile
	if path == "" {
		path = ".env"
	}
	raw, err := os.ReadFile(path)
	if err != nil && (envFile != "" || !errors.Is(err, fs.ErrNotExist)) {
		return nil, fmt.Errorf("read settings: %w", err)
	}
	file, err := ParseDotenv(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	environment := map[string]string{}
	for _, pair := range os.Environ() {
		name, value, _ := strings.Cut(pair, "=")
		environment[name] = value
	}
	return From(environment, file)
}

// From builds the settings from layers of names and values, the first layer winning.
// The error lists every bad setting.
func From(layers ...map[string]string) (*Config, error) {
	r := &reader{layers: layers}
	c := &Config{
		Production:      r.production(),
		Secrets:         r.secrets(),
		Tokens:          r.tokens(),
		Cookies:         r.cookies(),
		Limits:          r.limits(),
		Passwords:       r.passwords(),
		Mail:            r.mail(),
		Brand:           r.brand(),
		CORSOrigins:     r.origins("CORS_ORIGINS"),
		RedirectOrigins: r.origins("REDIRECT_ORIGINS"),
		TrustedProxies:  r.networks("TRUSTED_PROXIES"),
		MFARequired:     r.choice("MFA_REQUIRED", "none", "admins", "all"),
		MFAIssuer:       r.text("MFA_ISSUER", "Keyturn"),
		SignupOpen:      r.choice("REGISTRATION", "closed", "approval") == "approval",
		AuditRetention:  r.count("AUDIT_RETENTION_DAYS", "0", day, 0),
		AuditStdout:     r.boolean("AUDIT_STDOUT", false),
	}
	r.listening(c)
	r.storage(c)
	r.providers(c)
	c.Passkeys = r.passkeys(c)
	c.Passwords.OwnNames = []string{c.Brand.Name, c.MFAIssuer}
	var err error
	if c.Roles, err = role.Parse(r.text("ROLES", "hr:manager,employee:user")); err != nil {
		r.fail("ROLES", "is not valid: %v", err)
	}
	if c.LogLevel.UnmarshalText([]byte(r.text("LOG_LEVEL", "info"))) != nil {
		r.fail("LOG_LEVEL", "must be one of debug, info, warn, error")
	}
	if err := errors.Join(r.faults...); err != nil {
		return nil, err
	}
	return c, nil
}

func (r *reader) production() bool {
	set, _ := r.given("APP_ENV", "NODE_ENV")
	if set == nil {
		return false
	}
	mode := r.choice(set[0], "development", "test", "production", "staging")
	return mode == "production" || mode == "staging"
}

func (r *reader) storage(c *Config) {
	c.DataDir = r.text("DATA_DIR", "data")
	c.DatabasePath = r.text("DATABASE_PATH", filepath.Join(c.DataDir, "keyturn.db"))
	c.RedisURL = r.serviceURL("REDIS_URL", "redis", "rediss", "unix")
	switch set, _ := r.given("DATABASE_URL", "DATABASE_PATH"); {
	case len(set) == 2:
		r.fail("DATABASE_URL", "and DATABASE_PATH are both set; keep one")
	case slices.Contains(set, "DATABASE_URL"):
		c.DatabaseURL = r.serviceURL("DATABASE_URL", "postgres", "postgresql")
	}
	if r.text("TURSO_DATABASE_URL", "") != "" {
		r.fail("TURSO_DATABASE_URL", "is not supported: Keyturn keeps its data in SQLite (DATABASE_PATH) or PostgreSQL (DATABASE_URL). "+
			"Save the Turso database as a SQLite file, bring its users in with `keyturn import FILE`, and remove this setting")
	}
}

func (r *reader) tokens() Tokens {
	binding := r.choice("SESSION_BINDING", "off", "user-agent", "ip", "ip+user-agent")
	return Tokens{
		Algorithm:     r.choice("JWT_ALGORITHM", "HS256", "ES256", "RS256"),
		Issuer:        r.text("JWT_ISSUER", "keyturn"),
		Audience:      r.text("JWT_AUDIENCE", ""),
		AccessTTL:     r.lifetime("ACCESS_TOKEN_EXPIRY", "15m", "ACCESS_TOKEN_TTL_MIN", time.Minute),
		SessionTTL:    r.lifetime("REFRESH_TOKEN_EXPIRY", "30d", "SESSION_MAX_AGE_DAYS", day),
		RefreshGrace:  r.duration("REFRESH_GRACE", "30s", 0),
		IdleTimeout:   r.optionalDuration("SESSION_IDLE_TIMEOUT", "off"),
		ReauthWindow:  r.optionalDuration("REAUTH_WINDOW", "10m"),
		BindIP:        strings.HasPrefix(binding, "ip"),
		BindUserAgent: strings.HasSuffix(binding, "user-agent"),
		InBody:        r.choice("TOKENS_IN_BODY", "auto", "always", "never"),
	}
}

var sameSiteModes = map[string]http.SameSite{"strict": http.SameSiteStrictMode, "lax": http.SameSiteLaxMode, "none": http.SameSiteNoneMode}

func (r *reader) cookies() Cookies {
	c := Cookies{
		Domain:   r.text("COOKIE_DOMAIN", ""),
		SameSite: sameSiteModes[r.choice("COOKIE_SAMESITE", "strict", "lax", "none")],
		Secure:   "auto",
	}
	if !strings.EqualFold(r.text("COOKIE_SECURE", "auto"), "auto") {
		c.Secure = strconv.FormatBool(r.boolean("COOKIE_SECURE", true))
	}
	if (&http.Cookie{Name: "name", Domain: c.Domain}).Valid() != nil {
		r.fail("COOKIE_DOMAIN", "must be a domain name, such as example.com")
	}
	needSecure := func(name string) {
		if c.Secure == "false" {
			r.fail(name, "needs Secure cookies, or browsers discard them; remove COOKIE_SECURE=false")
		}
		c.Secure = "true"
	}
	if c.SameSite == http.SameSiteNoneMode {
		needSecure("COOKIE_SAMESITE")
	}
	taken := []string{ExpiryCookie, DeviceCookie, ProviderCookie, "__Host-" + ProviderCookie}
	cookieName := func(setting, fallback string) string {
		name := r.text(setting, fallback)
		if (&http.Cookie{Name: name}).Valid() != nil || slices.Contains(taken, name) {
			r.fail(setting, "must be a valid cookie name that no other Keyturn cookie has")
		}
		if strings.HasPrefix(name, "__Host-") && c.Domain != "" {
			r.fail(setting, "cannot start with __Host- while COOKIE_DOMAIN is set")
		}
		if strings.HasPrefix(name, "__Host-") || strings.HasPrefix(name, "__Secure-") {
			needSecure(setting)
		}
		taken = append(taken, name)
		return name
	}
	c.AccessName = cookieName("ACCESS_COOKIE_NAME", "accessToken")
	c.RefreshName = cookieName("REFRESH_COOKIE_NAME", "refreshToken")
	return c
}

func (r *reader) limits() Limits {
	perAccount := r.integer("AUTH_RATE_LIMIT_PER_MIN", 5, 0, math.MaxInt32)
	return Limits{
		PerAccount:      perAccount,
		PerAddress:      r.integer("AUTH_RATE_LIMIT_PER_IP", perAccount, 0, math.MaxInt32),
		Window:          r.duration("AUTH_RATE_LIMIT_WINDOW", "1m", time.Second),
		LockoutFailures: r.integer("LOCKOUT_MAX_FAILURES", 5, 0, math.MaxInt32),
		LockoutWindow:   r.count("LOCKOUT_WINDOW_MIN", "15", time.Minute, 0),
	}
}

func (r *reader) passwords() Passwords {
	return Passwords{
		BreachList: r.text("PASSWORD_BREACH_LIST", ""),
		Hash:       r.choice("PASSWORD_HASH", "argon2id", "bcrypt"),
		BcryptCost: r.integer("BCRYPT_COST", 12, 4, 16),
		MinLength:  r.integer("PASSWORD_MIN_LENGTH", 8, 1, 64),
		Blocklist:  r.boolean("PASSWORD_BLOCKLIST", true),
		MaxAge:     r.count("PASSWORD_MAX_AGE_DAYS", "0", day, 0),
		WarnBefore: r.count("PASSWORD_WARN_DAYS", "10", day, 0),
	}
}
