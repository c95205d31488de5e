package config

import (
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// application only warns of a bad APP_URL, since other programs read that name from the same file.
func (r *reader) application(c *Config) {
	written := r.text(setting.AppURL)
	if written == "" {
		return
	}
	page, _, _ := strings.Cut(strings.ReplaceAll(written, "#", "?"), "?")
	u, ok := parseWebURL(page)
	if !ok {
		r.warn(setting.AppURL.Name, "is ignored: it must be an http or https URL, such as https://app.example.com")
		return
	}
	origin := originOf(u)
	c.AppURL, c.RedirectOrigins = written, append(c.RedirectOrigins, origin)
	if c.Passkeys.Enabled() && inDomain(passkeyHost(origin), c.Passkeys.Domain) {
		c.Passkeys.Origins = append(c.Passkeys.Origins, origin)
	}
}
