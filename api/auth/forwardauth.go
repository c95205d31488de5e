package api

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/session/apikey"
	"github.com/keyturn/keyturn/internal/session/token"
)

// forwardAuth tells a proxy who a request is from. It neither sets nor clears cookies: proxies
// drop those of this answer, and a rotation that the browser never saw would look like theft.
func forwardAuth(c *call) error {
	q := c.query()
	if q.err != nil {
		return q.err
	}
	// Any other value may be the visitor's own, since some proxies pass their query on.
	redirect := slices.Contains(q.all("redirect"), "true")
	err := c.identifyForProxy()
	if err == nil {
		err = c.by.Meets(access.Conditions{Roles: q.all("role"), Departments: q.all("department"), FirmIDs: q.all("firm_id"), Scopes: q.all("scope")})
	}
	if redirect && fault.IsKind(err, fault.Unauthenticated) && isNavigation(c.request) {
		c.auditRefusal(err)
		c.g.Header("Location", c.signInPage())
		c.g.Status(http.StatusFound)
		return nil
	}
	if err != nil {
		return err
	}
	user := c.by.User
	header := c.g.Writer.Header()
	header.Set("X-Auth-User-Id", user.ID.String())
	header.Set("X-Auth-Username", user.Username)
	header.Set("X-Auth-Email", user.Email)
	header.Set("X-Auth-Role", c.Config.Roles.Of(user.Role).Name)
	header.Set("X-Auth-Firm-Id", user.FirmID.String())
	return c.done("Signed in", nil)
}

// identifyForProxy lets the cookies speak when the bearer token is the application's own. One that
// Keyturn issued decides alone, even when it is dead: the application may believe what it is passed.
func (c *call) identifyForProxy() error {
	err := c.identify(c.peek)
	if bearer, named := c.bearer(); !named || strings.HasPrefix(bearer, apikey.Prefix) || !errors.Is(err, token.ErrInvalid) {
		return err
	}
	if byCookies := c.identifyByCookies(c.peek); !errors.Is(byCookies, session.ErrNotSignedIn) {
		return byCookies
	}
	return err
}

// isNavigation tells a person from a script, which may ask for HTML too but cannot sign in.
func isNavigation(r *http.Request) bool {
	return strings.Contains(r.Header.Get("Accept"), "text/html") && !strings.HasSuffix(r.Header.Get("Sec-Fetch-Mode"), "cors")
}

// signInPage leads back to the address that the proxy names. The page decides whether that is allowed.
func (c *call) signInPage() string {
	page, header := c.Config.PublicURL+"/login", c.request.Header
	if host := header.Get("X-Forwarded-Host"); host != "" {
		page += "?next=" + url.QueryEscape(cmp.Or(header.Get("X-Forwarded-Proto"), "https")+"://"+host+header.Get("X-Forwarded-Uri"))
	}
	return page
}
