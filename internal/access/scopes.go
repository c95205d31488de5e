package access

import (
	"slices"

	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
)

// The scopes that Keyturn's own routes ask of an API key. Any other scope is an application's.
const (
	noKeys           = ""
	auditRead        = "audit:read"
	usersRead        = "users:read"
	usersWrite       = "users:write"
	revocationsRead  = "revocations:read"
	tokensIntrospect = "tokens:introspect"
)

// scopeLevels returns the level that it takes to put a scope on a key, and the level that the
// key's owner must have for the scope to work.
func scopeLevels(scope string) (grant, use role.Level) {
	switch scope {
	case usersRead:
		return role.User, role.Manager
	case usersWrite, auditRead:
		return role.User, role.Admin
	case revocationsRead, tokensIntrospect:
		return role.SuperAdmin, role.SuperAdmin
	}
	return role.Admin, role.Admin
}

// CanGrantScope refuses an actor who may not put this scope on a key.
func CanGrantScope(by Actor, scope string) error {
	if grant, _ := scopeLevels(scope); by.Level < grant {
		return fault.Denied("Granting the scope " + scope + " needs the " + grant.String() + " level")
	}
	return nil
}

// UsableScopes returns those of a key's scopes that work while its owner has this level.
func UsableScopes(level role.Level, scopes []string) []string {
	return slices.DeleteFunc(slices.Clone(scopes), func(scope string) bool {
		_, use := scopeLevels(scope)
		return level < use
	})
}

func (k *Key) requireScope(scope string) error {
	if !slices.Contains(k.Scopes, scope) {
		return fault.New(fault.Forbidden, "insufficient_scope", "The API key needs the scope "+scope+", and an owner whose role allows it")
	}
	return nil
}
