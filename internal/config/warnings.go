package config

import (
	"fmt"
	"strings"
)

// warning is a mistake that does not stop the start. Like a fault, it never repeats a secret.
type warning struct {
	// setting is the one that was meant, or empty when that is not known.
	setting string
	text    string
	// unread is true of a name that nothing reads.
	unread bool
}

func (r *reader) warn(name, format string, args ...any) {
	r.warnings = append(r.warnings, warning{setting: name, text: name + " " + fmt.Sprintf(format, args...)})
}

func (r *reader) warnOfName(meant, format string, args ...any) {
	r.warnings = append(r.warnings, warning{setting: meant, text: fmt.Sprintf(format, args...), unread: true})
}

// StorageWarnings are the warnings that could mean that a command is about to use the wrong database.
func (c *Config) StorageWarnings() []string {
	var warnings []string
	for _, w := range c.found {
		if strings.HasPrefix(w.setting, "DATA") || w.unread && w.setting == "" {
			warnings = append(warnings, w.text)
		}
	}
	return warnings
}

// Warnings describes settings that work but are probably not what the operator wants.
func (c *Config) Warnings() []string {
	var warnings []string
	for _, w := range c.found {
		warnings = append(warnings, w.text)
	}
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
