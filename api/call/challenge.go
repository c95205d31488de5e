package call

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
func (c *Call) challenge(refusal *fault.Error) {
	switch {
	case errors.Is(refusal, access.ErrKeyNotAllowed):
		c.Gin.Header("WWW-Authenticate", `Bearer error="insufficient_scope"`)
	case refusal.Kind != fault.Unauthenticated:
	case c.sentToken(refusal) && slices.ContainsFunc(tokenRefusals, refusal.Is):
		c.Gin.Header("WWW-Authenticate", `Bearer error="invalid_token"`)
	default:
		c.Gin.Header("WWW-Authenticate", "Bearer")
	}
}

// sentToken is false where a missing bearer token is refused under the code of a bad one.
func (c *Call) sentToken(refusal *fault.Error) bool {
	if bearer, named := c.Bearer(); named {
		return bearer != ""
	}
	return refusal != ErrNotAService
}

// ErrNotAService refuses a request to a route for services that comes with no proof of being one.
var ErrNotAService = fault.New(fault.Unauthenticated, "invalid_token", "This route needs a service proof or an API key as the bearer token")
