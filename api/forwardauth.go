package api

import (
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/fault"
	"github.com/keyturn/keyturn/internal/ident"
	"github.com/keyturn/keyturn/internal/role"
	"github.com/keyturn/keyturn/internal/session"
)

var errKeyWithoutScope = fault.New(fault.Unauthenticated, "invalid_token", "An API key is accepted here only with ?scope=")

// forwardAuth tells a proxy who a request is from. It neither sets nor clears cookies: proxies
// drop those of this answer, and a rotation that the browser never saw would look like theft.
func forwardAuth(c *call) error {
	q := c.query()
	if q.err != nil {
		return q.err
	}
	err := c.identify(func(refreshTokens []string) (*session.Live, error) {
		return c.Sessions.Peek(c.ctx, c.by.Origin, refreshTokens)
	})
	if err == nil && c.by.Key != nil {
		err = c.requireScopes(q.all("scope"))
	}
	if err != nil {
		return err
	}
	user, roleName := c.by.User, c.Config.Roles.Of(c.by.User.Role).Name
	for _, condition := range [][2]string{{"role", roleName}, {"department", user.Department}, {"firm_id", user.FirmID.String()}} {
		if wanted := q.all(condition[0]); len(wanted) > 0 && !isOneOf(condition[1], wanted) {
			return fault.Denied("Your " + condition[0] + " does not allow this")
		}
	}
	header := c.g.Writer.Header()
	header.Set("X-Auth-User-Id", user.ID.String())
	header.Set("X-Auth-Username", user.Username)
	header.Set("X-Auth-Email", user.Email)
	header.Set("X-Auth-Role", roleName)
	header.Set("X-Auth-Firm-Id", user.FirmID.String())
	return c.done("Signed in", nil)
}

func (c *call) requireScopes(wanted []string) error {
	scopes := strings.Fields(strings.ReplaceAll(strings.Join(wanted, " "), ",", " "))
	if len(scopes) == 0 {
		return errKeyWithoutScope
	}
	for _, scope := range scopes {
		if err := c.by.Require(role.User, scope); err != nil {
			return err
		}
	}
	return nil
}

// isOneOf takes values that are repeated or separated by commas. An empty one matches nobody.
func isOneOf(own string, wanted []string) bool {
	wanted = slices.Concat(wanted, strings.Split(strings.Join(wanted, ","), ","))
	return own != "" && slices.ContainsFunc(wanted, func(value string) bool { return ident.Key(value) == ident.Key(own) })
}
