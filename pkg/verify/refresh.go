package verify

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// canRefresh is false for a WebSocket handshake, whose answer is often written
// without our headers. The browser would be left with the replaced token.
func (v *Verifier) canRefresh(r *http.Request) bool {
	return v.keyturn != nil && !strings.EqualFold(r.Header.Get("Upgrade"), "websocket")
}

// refresh trades the request's refresh cookie for new cookies. They must reach
// the browser even beside an error, since the old token is spent.
func (v *Verifier) refresh(r *http.Request, tokens []string) signIn {
	if v.refusing() {
		return signIn{err: ErrUnavailable}
	}
	header := onBehalfOf(r)
	name := v.config.RefreshCookie + "="
	header.Set("Cookie", name+strings.Join(tokens, "; "+name))

	// The key is the whole request: a copy of the cookie sent from elsewhere
	// must face Keyturn's session binding by itself.
	request := fmt.Sprintf("%q", header)
	setCookies, err := share(r.Context(), &v.refreshes, request, func(ctx context.Context) ([]string, error) {
		// With a key, the browser is not taken for a thief if it never gets this answer.
		key, answered := v.requestKeys.keyOf(request)
		header.Set("Idempotency-Key", key)
		v.keyturn.vouch(header)
		setCookies, err := v.askForCookies(ctx, header)
		if !errors.Is(err, ErrUnavailable) {
			answered()
		}
		return setCookies, err
	})
	if err != nil {
		return signIn{setCookies: setCookies, err: err}
	}
	token := valueSet(setCookies, v.config.AccessCookie)
	renewed, err := v.checkSigned(r.Context(), token)
	if errors.Is(err, ErrInvalid) {
		v.config.Logger.Error("keyturn: a token fresh from Keyturn is not valid here; "+
			"check Config.Secrets, Algorithms, Issuer, Audience and AccessCookie", "error", err)
		err = ErrUnavailable
	}
	if err != nil {
		return signIn{setCookies: setCookies, err: err}
	}
	claims, err := v.admit(renewed, token)
	return signIn{claims: claims, err: err, setCookies: setCookies, renewed: renewed}
}

// stillDue returns those of a refresh's cookies that the browser should get by
// now. It may hold newer ones: of another firm, or of another session.
func (v *Verifier) stillDue(found *signIn, waiting *renewal) []string {
	verdict := v.feed.known.Load().judge(found.renewed)
	switch {
	case v.renewals.isOutdated(waiting) || errors.Is(verdict, ErrRevoked):
		return nil
	case verdict != nil:
		// The old refresh token is spent, whatever has changed.
		return slices.DeleteFunc(slices.Clone(found.setCookies), func(line string) bool {
			return !strings.HasPrefix(line, v.config.RefreshCookie+"=")
		})
	}
	return found.setCookies
}

// askForCookies passes on a refusal, and the clearing of the cookies, only
// when Keyturn itself has judged the token.
func (v *Verifier) askForCookies(ctx context.Context, header http.Header) ([]string, error) {
	answer, err := v.keyturn.call(ctx, http.MethodPost, "/api/auth/refresh", header, "", &struct{}{})
	refused, answered := errors.AsType[*statusError](err)
	switch {
	case !answered && answer != nil:
		return answer.Values("Set-Cookie"), nil // a 200 counts even if its body broke off
	case answered && refused.body.Code != "" && (refused.status == http.StatusUnauthorized || refused.status == http.StatusForbidden):
		return answer.Values("Set-Cookie"), &refusal{refused.status, refused.body.Code, refused.body.Message}
	}
	v.config.Logger.Warn("keyturn: cannot refresh a session", "error", err)
	return nil, ErrUnavailable
}

// onBehalfOf describes the client as a proxy would, by adding the peer to
// X-Forwarded-For. Keyturn reads that from the right, and past this hop only as
// far as its TRUSTED_PROXIES go, so what the client made up is not believed.
func onBehalfOf(r *http.Request) http.Header {
	header := http.Header{"User-Agent": {r.UserAgent()}}
	if peer, ok := peerAddress(r); ok {
		hops := slices.Concat(r.Header.Values("X-Forwarded-For"), []string{peer.WithZone("").String()})
		header.Set("X-Forwarded-For", strings.Join(hops, ", "))
	}
	// A client that lies here only gets itself Secure cookies.
	if overHTTPS(r) {
		header.Set("X-Forwarded-Proto", "https")
	}
	return header
}

func overHTTPS(r *http.Request) bool {
	return r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https"
}

func peerAddress(r *http.Request) (netip.Addr, bool) {
	if peer, err := netip.ParseAddrPort(r.RemoteAddr); err == nil {
		return peer.Addr(), true
	}
	if peer, err := netip.ParseAddr(r.RemoteAddr); err == nil {
		return peer, true
	}
	_, unixSocket := r.Context().Value(http.LocalAddrContextKey).(*net.UnixAddr)
	return netip.AddrFrom4([4]byte{127, 0, 0, 1}), unixSocket
}

func valueSet(setCookies []string, name string) string {
	for _, line := range setCookies {
		if cookie, err := http.ParseSetCookie(line); err == nil && cookie.Name == name && cookie.Value != "" {
			return cookie.Value
		}
	}
	return ""
}
