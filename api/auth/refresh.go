package auth

import (
	"strings"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/session/token"
)

func (h SessionRoutes) refresh(c *call.Call) error {
	tokens, inBody := c.Cookies(c.Config.Cookies.RefreshName), c.Body.TextOrNone("refreshToken")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	requestKey, err := idempotencyKey(c)
	if err != nil {
		return err
	}
	if _, shaped := token.ParseRefresh(inBody); shaped || tokens == nil && inBody != "" {
		tokens = append([]string{inBody}, tokens...)
	}
	issued, err := h.Sessions.Refresh(c.Ctx, session.Client{Origin: c.By.Origin, RequestKey: requestKey}, tokens)
	if err != nil {
		return c.ClearIfRefused(err)
	}
	c.SetSessionCookies(issued)
	answer := call.Fields{"message": "Token refreshed successfully"}
	addTokens(c, answer, issued, issued.Replaces == inBody)
	return c.OK(answer, nil)
}

// idempotencyKey takes the key bare, or in the quotes that the header's draft asks for.
func idempotencyKey(c *call.Call) (string, error) {
	const maxBytes = 255
	key := strings.Trim(c.Request.Header.Get("Idempotency-Key"), `"`)
	if len(key) > maxBytes {
		return "", fault.Input("Idempotency-Key must be at most %d bytes", maxBytes)
	}
	return key, nil
}

func (h SessionRoutes) logout(c *call.Call) error {
	bearer, _ := c.Bearer()
	tokens := []string{bearer}
	// Every spelling counts, even where two disagree: each token sent is to be ended.
	for _, name := range []string{"refreshToken", "refresh_token", "accessToken", "access_token", "token"} {
		if text := c.Body.ExactText(name); text != "" {
			tokens = append(tokens, text)
		}
	}
	err := h.Sessions.Logout(c.Ctx, c.By.Origin, append(tokens, c.CookieTokens()...))
	if err == nil {
		c.ClearSessionCookies()
	}
	return c.Done("Logged out successfully", err)
}
