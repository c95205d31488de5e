package api

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/session/token"
)

// bodyToken ignores a value that is not text, which scripts send when they have no token.
func (c *call) bodyToken(names ...string) string {
	return *cmp.Or(read(&c.body, "", func(raw json.RawMessage) (string, bool) {
		text, _ := decodeAs[string](raw)
		return text, true
	}, names...), new(""))
}

func refresh(c *call) error {
	tokens, inBody := c.cookies(c.Config.Cookies.RefreshName), c.bodyToken("refreshToken")
	if c.body.err != nil {
		return c.body.err
	}
	requestKey, err := c.idempotencyKey()
	if err != nil {
		return err
	}
	if _, shaped := token.ParseRefresh(inBody); shaped || tokens == nil && inBody != "" {
		tokens = append([]string{inBody}, tokens...)
	}
	issued, err := c.Sessions.Refresh(c.ctx, session.Client{Origin: c.by.Origin, RequestKey: requestKey}, tokens)
	if err != nil {
		return c.clearIfRefused(err)
	}
	c.setSessionCookies(issued)
	answer := fields{"message": "Token refreshed successfully"}
	c.addTokens(answer, issued, issued.Replaces == inBody)
	return c.ok(answer, nil)
}

// idempotencyKey takes the key bare, or in the quotes that the header's draft asks for.
func (c *call) idempotencyKey() (string, error) {
	const maxBytes = 255
	key := strings.Trim(c.request.Header.Get("Idempotency-Key"), `"`)
	if len(key) > maxBytes {
		return "", fault.Input("Idempotency-Key must be at most %d bytes", maxBytes)
	}
	return key, nil
}

func logout(c *call) error {
	bearer, _ := c.bearer()
	tokens := []string{bearer}
	// Every spelling counts, even where two disagree: each token sent is to be ended.
	for _, name := range []string{"refreshToken", "refresh_token", "accessToken", "access_token", "token"} {
		if text, ok := decodeAs[string](c.body.values[name]); ok {
			tokens = append(tokens, text)
		}
	}
	err := c.Sessions.Logout(c.ctx, c.by.Origin, append(tokens, c.cookieTokens()...))
	if err == nil {
		c.clearSessionCookies()
	}
	return c.done("Logged out successfully", err)
}
