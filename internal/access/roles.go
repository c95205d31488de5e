package access

import (
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// RoleOf returns the role that gives a member their level, and that their tokens name. The settings
// have the last word, and a role that nothing defines any more has the lowest level.
func RoleOf(roles role.Set, user *userdb.User) role.Role {
	if user.StoredRole.Level == "" || user.FirmRole != "" || roles.Lists(user.Role) {
		return roles.Of(user.Role)
	}
	level, _ := role.ParseLevel(user.StoredRole.Level)
	return role.Role{Key: user.Role, Name: user.StoredRole.Name, Level: level}
}

// FirmRoleOf returns the name of the firm's own role that a member has, or "".
func FirmRoleOf(user *userdb.User) string {
	if user.FirmRole == "" {
		return ""
	}
	return user.StoredRole.Name
}

// PermissionsOf returns the application's permissions that a member's role carries.
func PermissionsOf(roles role.Set, user *userdb.User) []string {
	if stored := user.StoredRole; stored.Permissions == "" || stored.Level == "" && !roles.Lists(user.Role) {
		return nil
	}
	return strings.Fields(user.StoredRole.Permissions)
}

// MustHaveFactor reports whether MFA_REQUIRED, or their firm's policy, covers a member.
func MustHaveFactor(cfg *config.Config, user *userdb.User) bool {
	return user.Policy.MFARequired || LevelNeedsFactor(cfg, RoleOf(cfg.Roles, user).Level)
}

// LevelNeedsFactor reports whether MFA_REQUIRED covers a level.
func LevelNeedsFactor(cfg *config.Config, level role.Level) bool {
	return cfg.MFARequired == "all" || cfg.MFARequired == "admins" && level >= role.Admin
}
