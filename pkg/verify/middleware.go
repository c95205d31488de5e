package verify

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/keyturn/keyturn/kits/match"
)

// Required admits signed-in users. Anyone else gets 401, and an API key 403.
func (v *Verifier) Required(next http.Handler) http.Handler {
	return guard{verifier: v}.wrap(next)
}

// Optional admits everyone, and gives claims to signed-in users. A bad token or
// an API key counts as anonymous, and so does a caller who cannot be checked
// for want of Keyturn. It refuses only a cross-site write with cookies, and a
// user whose X-Firm-Id names another firm than theirs.
func (v *Verifier) Optional(next http.Handler) http.Handler {
	return guard{verifier: v, optional: true}.wrap(next)
}

// RequireRole admits users who have one of the roles, in any spelling. No
// role implies another: name "super_admin" too if it should pass.
func (v *Verifier) RequireRole(roles ...string) func(http.Handler) http.Handler {
	return guard{verifier: v, otherwise: errRole, allows: func(c *Claims) bool {
		return match.Name(c.Role, roles)
	}}.wrap
}

// RequirePermission admits users who have all of the permissions, spelt
// exactly. With none listed it admits nobody. A super admin has only their role's.
func (v *Verifier) RequirePermission(permissions ...string) func(http.Handler) http.Handler {
	return guard{verifier: v, otherwise: errPermission, allows: func(c *Claims) bool {
		isMissing := func(permission string) bool { return !slices.Contains(c.Permissions, permission) }
		return len(permissions) > 0 && !slices.ContainsFunc(permissions, isMissing)
	}}.wrap
}

// RequireDepartment admits users of one of the departments, in any spelling.
// Each firm names its own departments, so pair it with [Verifier.RequireFirm]
// where there are several firms.
func (v *Verifier) RequireDepartment(departments ...string) func(http.Handler) http.Handler {
	return guard{verifier: v, otherwise: errDepartment, allows: func(c *Claims) bool {
		return match.Name(c.Department, departments)
	}}.wrap
}

// RequireFirm admits users of one of the firms. A super admin belongs to none.
func (v *Verifier) RequireFirm(ids ...int64) func(http.Handler) http.Handler {
	return guard{verifier: v, otherwise: errFirm, allows: func(c *Claims) bool {
		return match.Firm(c.FirmID, ids)
	}}.wrap
}

// RequireScope admits only API keys that have the scope. Signed-in users have
// no scopes and get 403. It needs [Config.URL]; offline, no key is valid.
func (v *Verifier) RequireScope(scope string) func(http.Handler) http.Handler {
	return guard{verifier: v, takesAPIKeys: true, otherwise: lacks(scope), allows: func(c *Claims) bool {
		return slices.Contains(c.Scopes, scope)
	}}.wrap
}

// AllowScope admits API keys that have the scope, and every signed-in user.
// Put [Verifier.RequireRole] inside it to narrow both.
func (v *Verifier) AllowScope(scope string) func(http.Handler) http.Handler {
	return guard{verifier: v, takesAPIKeys: true, otherwise: lacks(scope), allows: func(c *Claims) bool {
		return !c.APIKey || slices.Contains(c.Scopes, scope)
	}}.wrap
}

func lacks(scope string) error {
	return &refusal{http.StatusForbidden, "insufficient_scope", "This needs an API key with the scope " + scope + "."}
}

// A guard is any one of the middleware above.
type guard struct {
	verifier     *Verifier
	optional     bool
	takesAPIKeys bool
	allows       func(*Claims) bool
	otherwise    error
}

func (g guard) wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		found, _ := r.Context().Value(signInKey{}).(*signIn)
		if !g.canReuse(found) {
			found = g.verifier.signIn(r, g.takesAPIKeys)
			r = r.WithContext(context.WithValue(r.Context(), signInKey{}, found))
			if len(found.setCookies) > 0 {
				relay := &cookieRelay{ResponseWriter: w, cookies: found.setCookies}
				if v := g.verifier; found.renewed != nil {
					waiting := v.renewals.begin(found.renewed.SessionID, cookieValues(r, v.config.RefreshCookie))
					defer v.renewals.end(waiting)
					relay.stillDue = func() []string { return v.stillDue(found, waiting) }
				}
				relay.stamp()
				defer relay.stamp() // for a handler that writes nothing
				w = relay
			}
		}
		if err := g.judge(found); err != nil {
			g.verifier.turnAway(w, r, err)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// canReuse reports whether an outer guard has done this one's work. An outer
// Optional has not if it passed over an API key that this guard would take.
func (g guard) canReuse(found *signIn) bool {
	if found == nil || found.by != g.verifier {
		return false
	}
	return !g.takesAPIKeys || !errors.Is(found.err, errNoAPIKeys)
}

func (g guard) judge(found *signIn) error {
	switch {
	case g.optional && !errors.Is(found.err, errCrossSite) && !errors.Is(found.err, errFirmChanged):
		return nil
	case found.err != nil:
		return found.err
	case g.allows != nil && !g.allows(found.claims):
		return g.otherwise
	}
	return nil
}
