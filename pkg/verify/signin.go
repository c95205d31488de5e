package verify

import (
	"context"
	"errors"
	"net/http"
	"strings"
)

// A browser sends one cookie of a name for each domain and path that set it.
const maxCookiesOfAName = 4

// signIn is what a request's credentials came to: claims or an error, and
// with either, any cookies that Keyturn set or cleared on the way.
type signIn struct {
	by         *Verifier
	claims     *Claims
	err        error
	setCookies []string
	// renewed is the access token among setCookies.
	renewed *payload
}

type signInKey struct{}

func (v *Verifier) signIn(r *http.Request, takesAPIKeys bool) *signIn {
	found := &signIn{}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	token = strings.TrimSpace(token)
	switch {
	case !strings.EqualFold(scheme, "Bearer"):
		*found = v.signInByCookie(r)
	case !isAPIKey(token):
		found.claims, found.err = v.Verify(r.Context(), token)
	case !takesAPIKeys:
		found.err = errNoAPIKeys
	case v.apiKeys == nil:
		found.err = ErrInvalid
	default:
		found.claims, found.err = v.apiKeys.check(r.Context(), token)
	}
	if found.claims != nil && !v.config.IgnoreFirmHeader && namesOtherFirm(r, found.claims.FirmID) {
		found.claims, found.err = nil, errFirmChanged
	}
	found.by = v
	return found
}

func (v *Verifier) signInByCookie(r *http.Request) signIn {
	access, refresh := cookieValues(r, v.config.AccessCookie), cookieValues(r, v.config.RefreshCookie)
	if len(access) == 0 && len(refresh) == 0 {
		return signIn{err: errNotSignedIn}
	}
	if v.crossSite.Check(r) != nil {
		return signIn{err: errCrossSite}
	}
	claims, err := v.verifyCookies(r.Context(), access)
	if err == nil || len(refresh) == 0 || !v.canRefresh(r) {
		return signIn{claims: claims, err: err}
	}
	found := v.refresh(r, refresh)
	if errors.Is(err, ErrRevoked) && errors.Is(found.err, ErrUnavailable) {
		found.err = ErrRevoked
	}
	return found
}

// verifyCookies refuses good cookies of different users: one of them was
// planted from a sibling domain, and nothing tells which.
func (v *Verifier) verifyCookies(ctx context.Context, tokens []string) (*Claims, error) {
	var good *Claims
	var failure error = errNotSignedIn
	for _, token := range tokens {
		claims, err := v.Verify(ctx, token)
		switch {
		case err != nil:
			failure = err
		case good == nil:
			good = claims
		case good.UserID != claims.UserID:
			return nil, ErrInvalid
		}
	}
	if good == nil {
		return nil, failure
	}
	return good, nil
}

func cookieValues(r *http.Request, name string) []string {
	var values []string
	for _, cookie := range r.CookiesNamed(name) {
		if cookie.Value != "" && len(cookie.Value) <= maxTokenBytes && len(values) < maxCookiesOfAName {
			values = append(values, cookie.Value)
		}
	}
	return values
}
