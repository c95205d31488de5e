package roles

import (
	"context"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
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
func (s *Service) SetOpenPermissions(by access.Actor, given *[]string) (open []string, err error) {
	err = by.Write(s.db, s.cfg.Roles, access.EditCommonRoles, func(tx *store.Tx, by access.Actor) error {
		if given == nil {
			return fault.Input("permissions is required, as a list of strings")
		}
		checked, err := checkPermissions(*given)
		if err != nil {
			return err
		}
		former, err := roledb.OpenPermissions(tx.Reader)
		if err == nil {
			err = roledb.PutOpenPermissions(tx, checked)
		}
		open = append([]string{}, slices.Sorted(slices.Values(checked))...)
		for i := 0; err == nil && i < len(former); i++ {
			if !slices.Contains(open, former[i]) {
				err = s.withdraw(tx, by, former[i], open)
			}
		}
		if err != nil {
			return err
		}
		return s.audit.Record(tx, audit.Event{Action: audit.OpenPermissionsChange, By: by, Details: audit.Details{"permissions": open}})
	})
	return open, err
}

// withdraw leaves each role that had a permission with those that are still open, and tells its firm's log.
func (s *Service) withdraw(tx *store.Tx, by access.Actor, permission string, open []string) error {
	rows, err := roledb.OwnWith(tx.Reader, permission)
	for i := 0; err == nil && i < len(rows); i++ {
		before, after := fromRow(&rows[i]), fromRow(&rows[i])
		left := slices.DeleteFunc(after.Permissions, func(held string) bool { return !slices.Contains(open, held) })
		err = s.define(tx, by, audit.RoleUpdate, before, &after, Fields{Permissions: &left})
	}
	return err
}
