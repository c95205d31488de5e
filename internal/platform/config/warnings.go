package config

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// warn notes a mistake that does not stop the start. Like a fault, it never repeats a secret.
func (r *reader) warn(subject, format string, args ...any) {
	r.warnings = append(r.warnings, subject+" "+fmt.Sprintf(format, args...))
}

var aboutStorage = regexp.MustCompile(`\b(?:DATA|DB|PG)|POSTGRES|SQL`)

// StorageWarnings are the warnings that could mean that a command is about to use the wrong database.
func (c *Config) StorageWarnings() []string {
	return slices.DeleteFunc(slices.Clone(c.found), func(warning string) bool { return !aboutStorage.MatchString(warning) })
}

// Warnings describes settings that work but are probably not what the operator wants.
func (c *Config) Warnings() []string {
	warnings := slices.Clone(c.found)
	warnIf := func(condition bool, text string) {
		if condition {
			warnings = append(warnings, text)
		}
	}
	plainHTTP := strings.HasPrefix(c.PublicURL, "http:")
	warnIf(plainHTTP && c.Cookies.Secure != "false" && (c.Production || c.Cookies.Secure == "true"),
		"PUBLIC_URL is plain HTTP, but cookies are Secure (APP_ENV, COOKIE_SECURE) and browsers will discard them: serve Keyturn through HTTPS")
	warnIf(c.Production && c.Cookies.Secure == "false", "COOKIE_SECURE=false in production lets session cookies travel unencrypted")
	warnIf(c.Tokens.IdleTimeout > 0 && c.Tokens.IdleTimeout <= c.Tokens.AccessTTL,
		"SESSION_IDLE_TIMEOUT is not longer than ACCESS_TOKEN_EXPIRY: a user who only calls other services between refreshes counts as idle")
	usedBy := map[string]string{}
	for _, name := range SecretNames {
		if secret := c.Secrets[name].Current; secret != "" {
			warnIf(usedBy[secret] != "", name+" equals "+usedBy[secret]+": give each its own key")
			usedBy[secret] = name
		}
	}
	return warnings
}
