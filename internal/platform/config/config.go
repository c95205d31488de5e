// Package config reads and checks the settings, from the environment and a .env file.
package config

import (
	"log/slog"
	"net/netip"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config/role"
)

// Config is every setting, checked and with defaults filled in.
type Config struct {
	Host string
	Port int
	// PublicURL has no trailing slash; PublicOrigin is its scheme and host, and PublicPath the rest.
	PublicURL    string
	PublicOrigin string
	PublicPath   string
	Production   bool
	LogLevel     slog.Level
	MetricsAddr  string

	DataDir      string
	DatabasePath string
	DatabaseURL  string
	// DatabaseMaxConnections bounds this process's connections to PostgreSQL; zero is the default.
	DatabaseMaxConnections int
	RedisURL               string

	// Secrets holds the keys that the operator set, by the setting's name.
	Secrets map[string]Secret

	Tokens    Tokens
	Cookies   Cookies
	Limits    Limits
	Passwords Passwords
	Mail      Mail
	Brand     Brand
	Passkeys  Passkeys
	Providers []Provider

	CORSOrigins     []string
	RedirectOrigins []string
	TrustedProxies  []netip.Prefix

	Roles role.Set
	// MFARequired is "none", "admins" or "all".
	MFARequired string
	MFAIssuer   string
	// SignupOpen is true under REGISTRATION=approval.
	SignupOpen bool

	// AuditRetention is zero when entries are kept for ever.
	AuditRetention time.Duration
	AuditStdout    bool

	// found is what Load noticed about the way the settings were written.
	found []string
}

// Tokens describes access tokens and sessions. A zero IdleTimeout or ReauthWindow is off.
type Tokens struct {
	Algorithm     string
	Issuer        string
	Audience      string
	AccessTTL     time.Duration
	SessionTTL    time.Duration
	RefreshGrace  time.Duration
	IdleTimeout   time.Duration
	ReauthWindow  time.Duration
	BindIP        bool
	BindUserAgent bool
	// InBody is "auto", "always" or "never".
	InBody string
}

// Passwords describes how passwords are chosen and hashed. A zero MaxAge never expires them.
type Passwords struct {
	Hash       string
	BcryptCost int
	MinLength  int
	Blocklist  bool
	// BreachList is the path of a list of leaked passwords, or empty.
	BreachList string
	// OwnNames are what users know the service as, and so would be guessed first.
	OwnNames   []string
	MaxAge     time.Duration
	WarnBefore time.Duration
}

// RequiresMFA reports whether MFA_REQUIRED covers the role with this key.
func (c *Config) RequiresMFA(roleKey string) bool {
	return c.MFARequired == "all" || c.MFARequired == "admins" && c.Roles.Of(roleKey).Level >= role.Admin
}
