package auth

import (
	"cmp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/session/token"
)

func (h SessionRoutes) refresh(c *call.Call) error {
	return rotate(c, c.Cookies(c.Config.Cookies.RefreshName), func(client session.Client, tokens []string) (*session.Tokens, call.Fields, error) {
		issued, err := h.Sessions.Refresh(c.Ctx, client, tokens)
		return issued, call.Fields{"message": "Token refreshed successfully"}, err
	})
}

// rotate answers a route that spends the refresh token in the body, or else in these cookies.
func rotate(c *call.Call, tokens []string, spend func(session.Client, []string) (*session.Tokens, call.Fields, error)) error {
	inBody := c.Body.TextOrNone("refreshToken")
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
	issued, answer, err := spend(session.Client{Origin: c.By.Origin, RequestKey: requestKey}, tokens)
	if err != nil {
		return c.ClearIfRefused(err)
	}
	c.SetSessionCookies(issued)
	addTokens(c, answer, issued, issued.Replaces == inBody)
	return c.OK(answer, nil)
}

func (h SessionRoutes) switchFirm(c *call.Call) error {
	const message = "Firm switched"
	firmID := readFirmID(&c.Body)
	if firmID == 0 {
		c.Body.Reject("firm_id is required")
	}
	cookies := c.Cookies(c.Config.Cookies.RefreshName)
	bearer, named := c.Bearer()
	if named {
		cookies = nil
	}
	if !named || c.Body.TextOrNone("refreshToken") != "" {
		return rotate(c, cookies, func(client session.Client, tokens []string) (*session.Tokens, call.Fields, error) {
			issued, err := h.Sessions.Switch(c.Ctx, client, tokens, firmID)
			if err != nil {
				return nil, nil, err
			}
			return issued, call.Fields{"message": message, "user": userOf(c, issued)}, nil
		})
	}
	if err := cmp.Or(c.Identify(nil), c.Body.Err); err != nil {
		return err
	}
	issued, err := h.Sessions.SwitchByAccessToken(c.By, bearer, firmID)
	if err != nil {
		return err
	}
	answer := call.Fields{"message": message, "user": userOf(c, issued)}
	addTokens(c, answer, issued, false)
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
	err := h.Sessions.Logout(c.Ctx, c.By.Origin, slices.Concat(tokens, c.CookieTokens(), c.KeptTokens()))
	if err == nil {
		c.ClearSessionCookies()
		c.DropKeptToken()
	}
	return c.Done("Logged out successfully", err)
}
