package verify

import (
	"net/http"
)

// The errors of [Verifier.Verify]. Test for them with [errors.Is].
var (
	// ErrInvalid means that the text is not an access token made for this service.
	ErrInvalid error = &refusal{status: http.StatusUnauthorized, code: "invalid_token", message: "The token is not valid."}

	// ErrExpired means that the token is too old, or that its user's role or
	// firm has changed since. A refresh cures both.
	ErrExpired error = &refusal{status: http.StatusUnauthorized, code: "token_expired", message: "The access token is out of date. Refresh it."}

	// ErrRevoked means that the token's session has ended.
	ErrRevoked error = &refusal{status: http.StatusUnauthorized, code: "session_ended", message: "The session has ended. Sign in again."}

	// ErrUnavailable means that the answer depends on Keyturn, which is
	// unreachable. It says nothing about the token: do not sign the user out.
	ErrUnavailable error = errUnavailable
)

var (
	errUnavailable = &refusal{http.StatusServiceUnavailable, "unavailable", "Sign-in cannot be checked at the moment. Try again shortly."}
	errNotSignedIn = &refusal{http.StatusUnauthorized, "not_signed_in", "Sign in first."}
	errCrossSite   = &refusal{http.StatusForbidden, "cross_site_request", "This request came from a site that is not trusted."}
	errRole        = &refusal{http.StatusForbidden, "forbidden", "Your role does not allow this."}
	errDepartment  = &refusal{http.StatusForbidden, "forbidden", "This is not open to your department."}
	errFirm        = &refusal{http.StatusForbidden, "forbidden", "This is not open to your firm."}
	errPermission  = &refusal{http.StatusForbidden, "forbidden", "You lack a permission that this needs."}
	errFirmChanged = &refusal{http.StatusConflict, "firm_changed", "You have switched to another firm. Reload the page."}
	errNoAPIKeys   = &refusal{http.StatusForbidden, "insufficient_scope", "This route does not accept API keys."}
)

// A refusal is an error that may be shown to the caller.
type refusal struct {
	status  int
	code    string
	message string
}

func (r *refusal) Error() string { return r.message }

type errorBody struct {
	Success bool   `json:"success"`
	Error   string `json:"error"`
	Message string `json:"message"`
	Code    string `json:"code"`
}
