package config

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// warn notes a mistake that does not stop the start. Like an error, it never repeats a secret.
func (r *reader) warn(subject, format string, args ...any) {
	r.warnings = append(r.warnings, subject+" "+fmt.Sprintf(format, args...))
}

var aboutStorage = regexp.MustCompile(`\b(?:DATA|DB|PG)|POSTGRES|SQL`)

// StorageWarnings are the warnings that could mean that a command is about to use the wrong database.
func (c *Config) StorageWarnings() []string {
	return slices.DeleteFunc(slices.Clone(c.loadWarnings), func(warning string) bool { return !aboutStorage.MatchString(warning) })
}

// Warnings describes settings that work but are probably not what the operator wants.
func (c *Config) Warnings() []string {
	warnings := slices.Clone(c.loadWarnings)
	warnIf := func(condition bool, format string, args ...any) {
		if condition {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	plainHTTP := strings.HasPrefix(c.PublicURL, "http:")
	warnIf(plainHTTP && c.Cookies.Secure != "false" && (c.Production || c.Cookies.Secure == "true"),
		"%s is plain HTTP, but cookies are Secure (%s, %s) and browsers will discard them: serve Keyturn through HTTPS",
		setting.PublicURL, setting.AppEnv, setting.CookieSecure)
	warnIf(c.Production && c.Cookies.Secure == "false", "%s=false in production lets session cookies travel unencrypted", setting.CookieSecure)
	warnIf(c.Tokens.IdleTimeout > 0 && c.Tokens.IdleTimeout <= c.Tokens.AccessTTL,
		"%s is not longer than %s: a user who only calls other services between refreshes counts as idle",
		setting.SessionIdleTimeout, setting.AccessTokenExpiry)
	usedBy := map[string]string{}
	for _, name := range SecretNames {
		if secret := c.Secrets[name].Current; secret != "" {
			warnIf(usedBy[secret] != "", "%s equals %s: give each its own key", name, usedBy[secret])
			usedBy[secret] = name
		}
	}
	return warnings
}
