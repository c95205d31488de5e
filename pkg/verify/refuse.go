package verify

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"

	"github.com/keyturn/keyturn/kits/refusalpage"
)

// turnAway sends a person to sign in or shows them a page, and refuses a program in JSON.
func (v *Verifier) turnAway(w http.ResponseWriter, r *http.Request, err error) {
	if !refusalpage.Wanted(r) {
		refuse(w, err)
		return
	}
	reason := beginRefusal(w, err)
	if reason.status == http.StatusUnauthorized && v.config.SignInURL != "" && r.Method == http.MethodGet {
		http.Redirect(w, r, v.config.SignInURL+"?next="+url.QueryEscape(requestURL(r)), http.StatusFound)
		return
	}
	refusalpage.Write(w, reason.status, reason.code, reason.message)
}

func refuse(w http.ResponseWriter, err error) {
	reason := beginRefusal(w, err)
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(reason.status)
	_ = json.NewEncoder(w).Encode(errorBody{Error: reason.message, Message: reason.message, Code: reason.code})
}

// beginRefusal sets the headers of the refusal in err and returns it, keeping any detail around it private.
func beginRefusal(w http.ResponseWriter, err error) *refusal {
	reason, ok := errors.AsType[*refusal](err)
	if !ok {
		reason = errUnavailable
	}
	header := w.Header()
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
	return reason
}

// requestURL may hold whatever the client made up: the sign-in page decides whether to go there.
func requestURL(r *http.Request) string {
	scheme := "http"
	if overHTTPS(r) {
		scheme = "https"
	}
	return scheme + "://" + r.Host + cmp.Or(r.RequestURI, r.URL.RequestURI())
}
