// Package config turns the environment and a .env file into a Config: it parses each setting, refuses bad values,
// and warns of names and values that look like mistakes. Names, defaults and ranges are declared in package setting,
// and may not be repeated here. It connects to nothing, and no message may show a secret.
package config

//go:generate go run ./gendocs ../../..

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
	Connections  Connections
	// CacheBytes bounds the sessions and tokens in memory.
	CacheBytes int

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

	// AppURL is empty, or where the pages lead back to.
	AppURL          string
	CORSOrigins     []string
	RedirectOrigins []string
	TrustedProxies  []netip.Prefix

	Roles role.Set
	// MFARequired is "none", "admins" or "all".
	MFARequired string
	MFAIssuer   string
	// SignupOpen is true unless REGISTRATION is closed.
	SignupOpen bool
	Signup     Signup
	// Impersonation is "off", "super_admins" or "admins".
	Impersonation string

	// AuditRetention is zero when entries are kept for ever.
	AuditRetention time.Duration
	AuditStdout    bool

	// InForce is every setting as an operator may be shown it.
	InForce []Shown

	// loadWarnings are what Load noticed about the way the settings were written.
	loadWarnings []string
}
