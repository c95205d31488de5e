package config

import (
	"errors"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config/role"
)

// From builds the settings from layers of names and values, the first layer winning.
// The error lists every bad setting.
func From(layers ...map[string]string) (*Config, error) {
	r := newReader(layers...)
	c := r.config()
	if err := errors.Join(r.faults...); err != nil {
		return nil, err
	}
	return c, nil
}

func (r *reader) config() *Config {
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
	return c
}

func (r *reader) production() bool {
	set, _ := r.given("APP_ENV", "NODE_ENV")
	if set == nil {
		return false
	}
	return isProduction(r.choice(set[0], "development", "test", "production", "staging"))
}

func isProduction(mode string) bool {
	mode = strings.ToLower(strings.TrimSpace(mode))
	return mode == "production" || mode == "staging"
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

func (r *reader) passwords() Passwords {
	return Passwords{
		BreachList: r.filePath("PASSWORD_BREACH_LIST"),
		Hash:       r.choice("PASSWORD_HASH", "argon2id", "bcrypt"),
		BcryptCost: r.integer("BCRYPT_COST", 12, 4, 16),
		MinLength:  r.integer("PASSWORD_MIN_LENGTH", 8, 1, 64),
		Blocklist:  r.boolean("PASSWORD_BLOCKLIST", true),
		MaxAge:     r.count("PASSWORD_MAX_AGE_DAYS", "0", day, 0),
		WarnBefore: r.count("PASSWORD_WARN_DAYS", "10", day, 0),
	}
}
