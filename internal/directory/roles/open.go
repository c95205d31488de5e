package roles

import (
	"context"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store/roledb"
)

// OpenPermissions returns the permissions that firms may put in their own roles.
func (s *Service) OpenPermissions(ctx context.Context, by access.Actor) ([]string, error) {
	if err := access.Can(by, access.EditFirmRoles, access.Anything); err != nil {
		return nil, err
	}
	return roledb.OpenPermissions(s.db.Read(ctx))
}

// SetOpenPermissions replaces that list. Those that it withdraws leave every firm's own roles.
func (s *Service) SetOpenPermissions(ctx context.Context, by access.Actor, given *[]string) (open []string, err error) {
	err = s.write(ctx, by, access.EditCommonRoles, func(e editor) error {
		if given == nil {
			return fault.Input("permissions is required, as a list of strings")
		}
		checked, err := CheckPermissions(*given)
		if err != nil {
			return err
		}
		former, err := roledb.OpenPermissions(e.tx.Reader)
		if err == nil {
			err = roledb.PutOpenPermissions(e.tx, checked)
		}
		open = append([]string{}, slices.Sorted(slices.Values(checked))...)
		for i := 0; err == nil && i < len(former); i++ {
			if !slices.Contains(open, former[i]) {
				err = e.withdraw(former[i], open)
			}
		}
		if err != nil {
			return err
		}
		return s.audit.Record(e.tx, audit.Event{Action: audit.OpenPermissionsChange, By: e.by, Details: audit.Details{"permissions": open}})
	})
	return open, err
}

// withdraw leaves each role that had a permission with those that are still open, and tells its firm's log.
func (e editor) withdraw(permission string, open []string) error {
	rows, err := roledb.OwnWith(e.tx.Reader, permission)
	for i := 0; err == nil && i < len(rows); i++ {
		before, after := fromRow(&rows[i]), fromRow(&rows[i])
		left := slices.DeleteFunc(after.Permissions, func(held string) bool { return !slices.Contains(open, held) })
		err = e.define(audit.RoleUpdate, before, &after, Fields{Permissions: &left})
	}
	return err
}
