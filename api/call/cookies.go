package api

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/session"
)

// cookies returns every value sent under a name: a browser sends one for each path and domain.
func (c *call) cookies(name string) []string {
	var values []string
	for _, line := range c.request.Header["Cookie"] {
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
	expired            time.Duration = -time.Second
)

func (c *call) setCookie(name, value string, lifetime time.Duration) {
	settings := &c.Config.Cookies
	http.SetCookie(c.g.Writer, &http.Cookie{
		Name: name, Value: value, Path: "/", Domain: settings.Domain, SameSite: settings.SameSite,
		MaxAge:   int(lifetime.Round(time.Second) / time.Second),
		HttpOnly: name != settings.ExpiryName,
		Secure:   c.secureCookies(),
	})
}

func (c *call) secureCookies() bool {
	mode := c.Config.Cookies.Secure
	return mode == "true" || mode == "auto" && (c.Config.Production || c.overHTTPS(c.request))
}

// setSessionCookies replaces any that the answer has so far.
func (c *call) setSessionCookies(issued *session.Tokens) {
	accessLife, sessionLife := untilBrowserCloses, untilBrowserCloses
	if issued.Session.Remember {
		sessionLife = max(issued.Session.ExpiresAt.Sub(issued.IssuedAt), time.Second)
		accessLife = min(issued.AccessLifetime, sessionLife)
	}
	delete(c.g.Writer.Header(), "Set-Cookie")
	c.setCookie(c.Config.Cookies.AccessName, issued.AccessToken, accessLife)
	c.setCookie(c.Config.Cookies.RefreshName, issued.RefreshToken, sessionLife)
	c.setCookie(c.Config.Cookies.ExpiryName, strconv.FormatInt(int64(issued.AccessExpires), 10), sessionLife)
}

func (c *call) sessionCookieNames() []string {
	return []string{c.Config.Cookies.AccessName, c.Config.Cookies.RefreshName, c.Config.Cookies.ExpiryName}
}

func (c *call) clearSessionCookies() {
	delete(c.g.Writer.Header(), "Set-Cookie")
	for _, name := range c.sessionCookieNames() {
		c.setCookie(name, "", expired)
	}
}

// cookieTokens returns the access and refresh tokens in the request's cookies.
func (c *call) cookieTokens() []string {
	return append(c.cookies(c.Config.Cookies.RefreshName), c.cookies(c.Config.Cookies.AccessName)...)
}
