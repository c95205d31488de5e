package verify

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"

	"github.com/keyturn/keyturn/kits/refusalpage"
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
	errNoAPIKeys   = &refusal{http.StatusForbidden, "insufficient_scope", "This route does not accept API keys."}
)

// A refusal is an error that may be shown to the caller.
type refusal struct {
	status  int
	code    string
	message string
}

func (r *refusal) Error() string { return r.message }

// refuse answers with the refusal in err, and keeps any detail around it private.
func (v *Verifier) refuse(w http.ResponseWriter, r *http.Request, err error) {
	reason, ok := errors.AsType[*refusal](err)
	if !ok {
		reason = errUnavailable
	}
	header := w.Header()
	header.Set("Content-Type", "application/json; charset=utf-8")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-store")
	switch {
	case reason.code == errNotSignedIn.code:
		header.Set("WWW-Authenticate", "Bearer")
	case reason.status == http.StatusUnauthorized:
		header.Set("WWW-Authenticate", `Bearer error="invalid_token"`)
	case reason.code == errNoAPIKeys.code:
		header.Set("WWW-Authenticate", `Bearer error="insufficient_scope"`)
	case reason.status == http.StatusServiceUnavailable:
		header.Set("Retry-After", "1")
	}
	switch {
	case !refusalpage.Wanted(r):
		w.WriteHeader(reason.status)
		_ = json.NewEncoder(w).Encode(errorBody{Error: reason.message, Message: reason.message, Code: reason.code})
	case reason.status == http.StatusUnauthorized && v.config.SignInURL != "" && r.Method == http.MethodGet:
		header.Del("Content-Type")
		http.Redirect(w, r, v.config.SignInURL+"?next="+url.QueryEscape(requestURL(r)), http.StatusFound)
	default:
		refusalpage.Write(w, reason.status, reason.message)
	}
}

// requestURL may hold whatever the client made up: the sign-in page decides whether to go there.
func requestURL(r *http.Request) string {
	scheme := "http"
	if overHTTPS(r) {
		scheme = "https"
	}
	return scheme + "://" + r.Host + cmp.Or(r.RequestURI, r.URL.RequestURI())
}

type errorBody struct {
	Success bool   `json:"success"`
	Error   string `json:"error"`
	Message string `json:"message"`
	Code    string `json:"code"`
}
