package call

import (
	"time"

	"github.com/keyturn/keyturn/internal/session/token"
)

// During an impersonation the admin's own refresh token waits in a cookie of its own. So the way back
// belongs to that browser, and no holder of the impersonation's tokens has it.

func (c *Call) keptName() string { return c.Config.Cookies.RefreshName + "Impersonator" }

// KeptTokens returns the refresh token that waits for the end of an impersonation, if any.
func (c *Call) KeptTokens() []string { return c.Cookies(c.keptName()) }

// KeepOwnToken puts the refresh cookie of the signed-in session aside, if the request has it.
func (c *Call) KeepOwnToken() {
	var newest token.Refresh
	texts := c.Cookies(c.Config.Cookies.RefreshName)
	if c.Renewed != nil {
		texts = []string{c.Renewed.RefreshToken}
	}
	for _, text := range texts {
		if parsed, ok := token.ParseRefresh(text); ok && parsed.SessionID == c.Session.ID && parsed.Generation > newest.Generation {
			newest = parsed
		}
	}
	lifetime := untilBrowserCloses
	if c.Session.Remember {
		lifetime = max(time.Until(c.Session.ExpiresAt.Std()), time.Second)
	}
	if newest.Text != "" {
		c.SetCookie(c.keptName(), newest.Text, lifetime)
	}
}

// DropKeptToken expires that cookie, if the request has it.
func (c *Call) DropKeptToken() {
	if c.KeptTokens() != nil {
		c.SetCookie(c.keptName(), "", Expired)
	}
}
