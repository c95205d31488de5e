package auth

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/session/apikey"
	"github.com/keyturn/keyturn/internal/session/token"
)

// forwardAuth tells a proxy who a request is from. It neither sets nor clears cookies: proxies
// drop those of this answer, and a rotation that the browser never saw would look like theft.
func forwardAuth(c *call.Call) error {
	q := c.Query()
	if err := cmp.Or(q.Err, refuseMisspeltCondition(c, q)); err != nil {
		return err
	}
	// Any other value may be the visitor's own, since some proxies pass their query on.
	redirect := slices.Contains(q.All("redirect"), "true")
	err := identifyForProxy(c)
	if err == nil {
		err = cmp.Or(c.CheckFirm(false), c.By.Meets(c.Config.Roles, access.Conditions{
			Roles: q.All("role"), Departments: q.All("department"), FirmIDs: q.All("firm_id"), Scopes: q.All("scope"), Permissions: q.All("permission"),
		}))
	}
	if redirect && fault.IsKind(err, fault.Unauthenticated) && isNavigation(c.Request) {
		c.AuditRefusal(err)
		c.Gin.Header("Location", signInPage(c))
		c.Gin.Status(http.StatusFound)
		return nil
	}
	if err != nil {
		return err
	}
	user := c.By.User
	header := c.Gin.Writer.Header()
	header.Set("X-Auth-User-Id", user.ID.String())
	header.Set("X-Auth-Username", user.Username)
	header.Set("X-Auth-Email", user.Email)
	header.Set("X-Auth-Role", access.RoleOf(c.Config.Roles, user).Name)
	header.Set("X-Auth-Firm-Id", user.FirmID.String())
	header.Set("X-Auth-Firm-Role", access.FirmRoleOf(user))
	header.Set("X-Auth-Permissions", strings.Join(access.PermissionsOf(c.Config.Roles, user), ","))
	if header.Set("X-Auth-Impersonator-Id", ""); c.By.Session != nil {
		header.Set("X-Auth-Impersonator-Id", c.By.Session.ImpersonatorID.String())
	}
	return c.Done("Signed in", nil)
}

// refuseMisspeltCondition keeps ?roles= or ?Permission= from admitting everybody. It lets pass what a proxy has copied from the visitor's own URL.
func refuseMisspeltCondition(c *call.Call, q *call.Query) error {
	_, visitors, _ := strings.Cut(c.Request.Header.Get("X-Forwarded-Uri"), "?")
	if visitors == c.Request.URL.RawQuery {
		return nil
	}
	for _, name := range q.Names() {
		meant := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(name), "[]"), "s")
		if name != meant && slices.Contains([]string{"role", "department", "firm_id", "scope", "permission"}, meant) &&
			!slices.Contains(call.ParseQuery(visitors).Names(), name) {
			return fault.Input("%s is no condition; write %s", name, meant)
		}
	}
	return nil
}

// identifyForProxy lets the cookies speak when the bearer token is the application's own. One that
// Keyturn issued decides alone, even when it is dead: the application may believe what it is passed.
func identifyForProxy(c *call.Call) error {
	err := c.Identify(c.Peek)
	if bearer, named := c.Bearer(); !named || strings.HasPrefix(bearer, apikey.Prefix) || !errors.Is(err, token.ErrInvalid) {
		return err
	}
	if byCookies := c.IdentifyByCookies(c.Peek); !errors.Is(byCookies, session.ErrNotSignedIn) {
		return byCookies
	}
	return err
}

// isNavigation tells a person from a script, which may ask for HTML too but cannot sign in.
func isNavigation(r *http.Request) bool {
	return strings.Contains(r.Header.Get("Accept"), "text/html") && !strings.HasSuffix(r.Header.Get("Sec-Fetch-Mode"), "cors")
}

// signInPage leads back to the address that the proxy names. The page decides whether that is allowed.
func signInPage(c *call.Call) string {
	page, header := c.Config.PublicURL+"/login", c.Request.Header
	if host := header.Get("X-Forwarded-Host"); host != "" {
		page += "?next=" + url.QueryEscape(cmp.Or(header.Get("X-Forwarded-Proto"), "https")+"://"+host+header.Get("X-Forwarded-Uri"))
	}
	return page
}
