package call

import (
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/session"
)

// Cookies returns every value sent under a name: a browser sends one for each path and domain.
func (c *Call) Cookies(name string) []string {
	var values []string
	for _, line := range c.Request.Header["Cookie"] {
		// Most requests lack most cookies, and parsing costs more than looking.
		if !strings.Contains(line, name) {
			continue
		}
		for pair := range strings.SplitSeq(line, ";") {
			if key, value, _ := strings.Cut(strings.TrimSpace(pair), "="); key == name && value != "" {
				values = append(values, strings.Trim(value, `"`))
			}
		}
	}
	return values
}

// The two lifetimes that are not a duration.
const (
	untilBrowserCloses time.Duration = 0
	Expired            time.Duration = -time.Second
)

// SetCookie sets a cookie with the attributes of the session cookies.
func (c *Call) SetCookie(name, value string, lifetime time.Duration) {
	settings := &c.Config.Cookies
	http.SetCookie(c.Gin.Writer, &http.Cookie{
		Name: name, Value: value, Path: "/", Domain: settings.Domain, SameSite: settings.SameSite,
		MaxAge:   int(lifetime.Round(time.Second) / time.Second),
		HttpOnly: name != settings.ExpiryName,
		Secure:   c.SecureCookies(),
	})
}

// SecureCookies reports whether cookies get the Secure attribute.
func (c *Call) SecureCookies() bool {
	mode := c.Config.Cookies.Secure
	return mode == "true" || mode == "auto" && (c.Config.Production || c.router.OverHTTPS(c.Request))
}

// SetSessionCookies sets the session's cookies, and drops any others that the answer has so far.
func (c *Call) SetSessionCookies(issued *session.Tokens) {
	accessLife, sessionLife := untilBrowserCloses, untilBrowserCloses
	if issued.Session.Remember {
		sessionLife = max(issued.Session.ExpiresAt.Sub(issued.IssuedAt), time.Second)
		accessLife = min(issued.AccessLifetime, sessionLife)
	}
	delete(c.Gin.Writer.Header(), "Set-Cookie")
	c.SetCookie(c.Config.Cookies.AccessName, issued.AccessToken, accessLife)
	c.SetCookie(c.Config.Cookies.RefreshName, issued.RefreshToken, sessionLife)
	c.SetCookie(c.Config.Cookies.ExpiryName, strconv.FormatInt(int64(issued.AccessExpires), 10), sessionLife)
}

func (c *Call) sessionCookieNames() []string {
	return []string{c.Config.Cookies.AccessName, c.Config.Cookies.RefreshName, c.Config.Cookies.ExpiryName}
}

// ClearSessionCookies expires the session's cookies, and drops any others that the answer has so far.
func (c *Call) ClearSessionCookies() {
	delete(c.Gin.Writer.Header(), "Set-Cookie")
	for _, name := range c.sessionCookieNames() {
		c.SetCookie(name, "", Expired)
	}
}

// CookieTokens returns the access and refresh tokens in the request's cookies.
func (c *Call) CookieTokens() []string {
	return append(c.Cookies(c.Config.Cookies.RefreshName), c.Cookies(c.Config.Cookies.AccessName)...)
}

// Supersede ends the session whose cookies are being overwritten, where those were its only tokens.
func (c *Call) Supersede(issued *session.Tokens) {
	// Whoever signs in next at this browser must find no way back to an admin's session.
	if kept := c.KeptTokens(); kept != nil {
		if err := c.router.sessions.Logout(c.Ctx, c.By.Origin, kept); err != nil {
			slog.WarnContext(c.Ctx, "an impersonator's own session could not be ended", "error", err)
		}
	}
	if !c.FromBrowser() || c.Config.Tokens.InBody == "always" {
		return
	}
	if err := c.router.sessions.Supersede(c.Ctx, c.By.Origin, issued.Session, c.CookieTokens()); err != nil {
		slog.WarnContext(c.Ctx, "the browser's earlier session could not be ended", "error", err)
	}
}
