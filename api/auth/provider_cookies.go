package auth

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/signin/signedstate"
)

// Each attempt at a provider has a cookie of its own, so that tabs which start at the same moment
// overwrite nothing. The newest is also under the plain name, which is all that older programs pass on.
const (
	maxAttempts = 5
	// maxAttemptBytes leaves room for other cookies in the 8 KiB header line that proxies take.
	maxAttemptBytes = 5000
	// maxCopiedBytes keeps an answer that sets an attempt twice within nginx's 4 KiB for headers.
	maxCopiedBytes = 1000
)

// plainAttemptName has a prefix that keeps a sibling host from planting an attempt of its own.
func plainAttemptName(c *call.Call) string {
	if c.SecureCookies() {
		return "__Host-" + c.Config.Cookies.ProviderName
	}
	return c.Config.Cookies.ProviderName
}

func ownAttemptName(c *call.Call, attempt string) string {
	sum := sha256.Sum256([]byte(attempt))
	return fmt.Sprintf("%s.%x", plainAttemptName(c), sum[:6])
}

// setAttemptCookie ties an attempt to the browser. It ignores COOKIE_DOMAIN.
func setAttemptCookie(c *call.Call, name, value string, lifetime time.Duration) {
	http.SetCookie(c.Gin.Writer, &http.Cookie{
		Name: name, Value: value, Path: "/", HttpOnly: true, SameSite: c.Config.Cookies.SameSite,
		MaxAge: int(lifetime / time.Second), Secure: c.SecureCookies(),
	})
}

// heldAttempts returns the attempts in the request's cookies, newest first.
func heldAttempts(c *call.Call) []string {
	plain := plainAttemptName(c)
	held := c.Cookies(plain)
	// Two cookies of one name mean that another host has set one.
	if len(held) > 1 {
		return nil
	}
	for _, cookie := range c.Request.Cookies() {
		if strings.HasPrefix(cookie.Name, plain) && cookie.Name == ownAttemptName(c, cookie.Value) && !slices.Contains(held, cookie.Value) {
			held = append(held, cookie.Value)
		}
	}
	expiries := map[string]int64{}
	for _, attempt := range held {
		expiries[attempt] = signedstate.ClaimedExpiry(attempt)
	}
	slices.SortStableFunc(held, func(a, b string) int { return cmp.Compare(expiries[b], expiries[a]) })
	return held
}

// holdAttempt gives the browser a new attempt, and drops the oldest of those that no longer fit.
func holdAttempt(c *call.Call, attempt string) {
	size := len(attempt)
	setAttemptCookie(c, plainAttemptName(c), attempt, signedstate.Lifetime)
	if len(attempt) <= maxCopiedBytes {
		size += len(attempt)
		setAttemptCookie(c, ownAttemptName(c, attempt), attempt, signedstate.Lifetime)
	}
	for i, earlier := range heldAttempts(c) {
		name := ownAttemptName(c, earlier)
		size += len(earlier)
		fits, hasCookie := i+1 < maxAttempts && size <= maxAttemptBytes, c.Cookies(name) != nil
		switch {
		case fits && !hasCookie:
			setAttemptCookie(c, name, earlier, signedstate.Lifetime)
		case !fits && hasCookie:
			setAttemptCookie(c, name, "", call.Expired)
		}
	}
}
