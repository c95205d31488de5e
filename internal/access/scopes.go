package access

import "github.com/keyturn/keyturn/internal/platform/config/role"

// The scopes that Keyturn's own routes ask of an API key. Any other scope is an application's.
const (
	NoKeys           = ""
	AuditRead        = "audit:read"
	UsersRead        = "users:read"
	UsersWrite       = "users:write"
	RevocationsRead  = "revocations:read"
	TokensIntrospect = "tokens:introspect"
)

// ScopeLevels returns the level that it takes to put a scope on a key, and the level that the
// key's owner must have for the scope to work.
func ScopeLevels(scope string) (grant, use role.Level) {
	switch scope {
	case UsersRead:
		return role.User, role.Manager
	case UsersWrite, AuditRead:
		return role.User, role.Admin
	case RevocationsRead, TokensIntrospect:
		return role.SuperAdmin, role.SuperAdmin
	}
	return role.Admin, role.Admin
}
