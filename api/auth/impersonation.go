package auth

import (
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/signin"
)

// ImpersonationRoutes holds the routes by which an admin acts as a user, and comes back.
type ImpersonationRoutes struct {
	Gate     *signin.Gate
	Sessions *session.Service
}

// AddTo adds the routes.
func (h ImpersonationRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodPost, "users/:id/impersonate", call.SignedIn(call.Focused(h.impersonate)))
	r.JSON(http.MethodPost, "impersonation/end", h.end)
}

func (h ImpersonationRoutes) impersonate(c *call.Call) error {
	reason := c.Body.Text("reason")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	outcome, err := h.Gate.Impersonate(c.Ctx, c.By, c.ID(), reason)
	if err != nil {
		return err
	}
	c.SetSessionCookies(outcome.Tokens)
	c.KeepOwnToken()
	answer := call.Fields{"message": "Impersonation started", "user": userOf(c, outcome.Tokens)}
	addTokens(c, answer, outcome.Tokens, true)
	return c.OK(answer, nil)
}

func (h ImpersonationRoutes) end(c *call.Call) error {
	tokens, kept := c.CookieTokens(), c.KeptTokens()
	bearer, byBearer := c.Bearer()
	if byBearer {
		tokens = []string{bearer}
	}
	ended, err := h.Sessions.EndImpersonation(c.Ctx, c.By.Origin, tokens)
	if err != nil {
		return err
	}
	if !ended && kept == nil {
		return session.ErrNotSignedIn
	}
	answer := call.Fields{"message": "Impersonation ended", "returned": false}
	// The admin's session may have ended meanwhile, and then there is none to return to.
	issued, err := h.Sessions.Refresh(c.Ctx, session.Client{Origin: c.By.Origin, Transparent: true}, kept)
	switch {
	case err == nil:
		c.SetSessionCookies(issued)
		answer["returned"], answer["user"] = true, userOf(c, issued)
		addTokens(c, answer, issued, false)
	case !fault.IsKind(err, fault.Unauthenticated):
		return err
	case !byBearer:
		c.ClearSessionCookies()
	}
	c.DropKeptToken()
	return c.OK(answer, nil)
}
