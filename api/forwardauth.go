package api

import (
	"github.com/keyturn/keyturn/internal/access"
)

// forwardAuth tells a proxy who a request is from. It neither sets nor clears cookies: proxies
// drop those of this answer, and a rotation that the browser never saw would look like theft.
func forwardAuth(c *call) error {
	q := c.query()
	if q.err != nil {
		return q.err
	}
	err := c.identify(c.peek)
	if err == nil {
		err = c.by.Meets(access.Conditions{Roles: q.all("role"), Departments: q.all("department"), FirmIDs: q.all("firm_id"), Scopes: q.all("scope")})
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
