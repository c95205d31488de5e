package app

import (
	"context"
	"fmt"
	"slices"

	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// RoleWarnings names the roles that people hold and ROLES no longer lists.
func (a *App) RoleWarnings(ctx context.Context) ([]string, error) {
	held, err := userdb.HeldRoles(a.DB.Read(ctx))
	var warnings []string
	for _, key := range held {
		if !slices.ContainsFunc(a.Config.Roles, func(r role.Role) bool { return r.Key == key }) {
			warnings = append(warnings, fmt.Sprintf("ROLES does not list the role %s, which some users hold; they have only the level user "+
				"until you list it again or give them another role", key))
		}
	}
	return warnings, err
}
