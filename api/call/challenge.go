package api

import (
	"errors"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/session/token"
)

// tokenRefusals are the 401s that blame a token, and not a password, a code or the lack of any.
var tokenRefusals = []error{
	token.ErrInvalid, token.ErrExpired, access.ErrSessionEnded, session.ErrReused, session.ErrMismatch, session.ErrNeedsMFA,
}

// challenge gives a refusal its WWW-Authenticate header (RFC 9110 15.5.2, RFC 6750 3).
func (c *call) challenge(refusal *fault.Error) {
	switch {
	case errors.Is(refusal, access.ErrKeyNotAllowed):
		c.g.Header("WWW-Authenticate", `Bearer error="insufficient_scope"`)
	case refusal.Kind != fault.Unauthenticated:
	case c.sentToken(refusal) && slices.ContainsFunc(tokenRefusals, refusal.Is):
		c.g.Header("WWW-Authenticate", `Bearer error="invalid_token"`)
	default:
		c.g.Header("WWW-Authenticate", "Bearer")
	}
}

// sentToken is false where a missing bearer token is refused under the code of a bad one.
func (c *call) sentToken(refusal *fault.Error) bool {
	if bearer, named := c.bearer(); named {
		return bearer != ""
	}
	return refusal != errNotAService
}
