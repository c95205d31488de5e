package roles

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/keyturn/keyturn/internal/store/roledb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Warnings names the roles that people hold and nothing defines, and those that ROLES and an admin define differently.
func (s *Service) Warnings(ctx context.Context) (warnings []string, err error) {
	held, heldErr := userdb.HeldRoles(s.db.Read(ctx))
	stored, err := roledb.Of(s.db.Read(ctx), 0)
	for _, key := range held {
		if !s.cfg.Roles.Lists(key) && !slices.ContainsFunc(stored, func(row roledb.Role) bool { return row.NameKey == key && row.Level != "" }) {
			warnings = append(warnings, fmt.Sprintf("ROLES does not list the role %s, which some users hold; they have only the level user "+
				"until you list it again or give them another role", key))
		}
	}
	for _, row := range stored {
		if listed := s.cfg.Roles.Of(row.NameKey); s.cfg.Roles.Lists(row.NameKey) && row.Level != "" && row.Level != listed.Level.String() {
			warnings = append(warnings, fmt.Sprintf("ROLES gives the role %s the level %s, which counts; an admin had defined it with the level %s", row.Name, listed.Level, row.Level))
		}
	}
	return warnings, cmp.Or(heldErr, err)
}
