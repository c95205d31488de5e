// Package roles holds the roles that members can be given, with the permissions that an application hangs on
// them: those of the settings, those that admins define, and what follows for a role's holders when it changes.
// What a level may do in Keyturn itself is for access.
package roles

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/roledb"
)

// Service holds the rules of defining roles.
type Service struct {
	cfg   *config.Config
	db    *store.DB
	audit *audit.Log
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, log *audit.Log) *Service {
	return &Service{cfg: cfg, db: db, audit: log}
}

// maxRoles bounds the common roles, and each firm's own.
const maxRoles = 200

var errTooMany = fault.New(fault.Conflict, "too_many_roles", fmt.Sprintf("There can be at most %d roles; delete one first", maxRoles))

// Fields is what can be written of a role. Nil leaves a field as it is.
type Fields struct {
	Name, Level *string
	Permissions *[]string
}

// firmOf returns the firm whose roles the actor means; zero is the common ones alone.
func firmOf(r store.Reader, by access.Actor) (store.ID, error) {
	reach := by.FocusedReach()
	if by.Focus == 0 {
		return reach.FirmID, nil
	}
	_, err := firmdb.ByID(r, reach, by.Focus)
	return by.Focus, store.Named("Firm", err)
}

// List returns the roles that can be given in the actor's firm, or in the one that they name.
func (s *Service) List(ctx context.Context, by access.Actor) ([]Role, error) {
	firmID, err := firmOf(s.db.Read(ctx), by)
	if err != nil {
		return nil, err
	}
	return In(s.db.Read(ctx), s.cfg.Roles, firmID)
}

// edit runs a write on the roles of the firm that the actor means.
func (s *Service) edit(by access.Actor, work func(tx *store.Tx, by access.Actor, firmID store.ID, all []Role) error) error {
	return by.Write(s.db, s.cfg.Roles, access.EditFirmRoles, func(tx *store.Tx, by access.Actor) error {
		firmID, err := firmOf(tx.Reader, by)
		if err != nil {
			return err
		}
		all, err := In(tx.Reader, s.cfg.Roles, firmID)
		if err != nil {
			return err
		}
		return work(tx, by, firmID, all)
	})
}

// editable returns a role that the actor may change.
func editable(by access.Actor, all []Role, name string) (Role, error) {
	found, ok := named(all, name)
	switch {
	case !ok:
		return found, fault.Missing("Role")
	case found.FirmID == 0:
		return found, access.Can(by, access.EditCommonRoles, access.Anything)
	}
	return found, nil
}

// Create defines a role: an admin's for their firm, a super admin's for every firm or for the one that they name.
func (s *Service) Create(by access.Actor, fields Fields) (made Role, err error) {
	err = s.edit(by, func(tx *store.Tx, by access.Actor, firmID store.ID, all []Role) (err error) {
		made = Role{FirmID: firmID, Custom: true}
		if made.Name, err = checkName(*cmp.Or(fields.Name, new(""))); err != nil {
			return err
		}
		if _, taken := named(all, made.Name); taken {
			return fault.Duplicate("name")
		}
		if len(slices.DeleteFunc(all, func(r Role) bool { return !r.Custom || r.FirmID != firmID })) >= maxRoles {
			return errTooMany
		}
		made.key, fields.Level = normalize.Key(made.Name), cmp.Or(fields.Level, new(""))
		// Members may still hold the name from a role that ROLES no longer lists, at the lowest level.
		return s.define(tx, by, audit.RoleCreate, Role{FirmID: firmID, key: made.key}, &made, fields)
	})
	return made, err
}

// Update changes a role's level or permissions, for all who hold it.
func (s *Service) Update(by access.Actor, name string, fields Fields) (after Role, err error) {
	err = s.edit(by, func(tx *store.Tx, by access.Actor, _ store.ID, all []Role) error {
		before, err := editable(by, all, name)
		if err != nil {
			return err
		}
		if after = before; fields.Name != nil && normalize.Key(*fields.Name) != before.key {
			return fault.Input("name cannot be changed, since services match it; make a new role, and delete this one with it as the replacement")
		}
		return s.define(tx, by, audit.RoleUpdate, before, &after, fields)
	})
	return after, err
}

func (s *Service) define(tx *store.Tx, by access.Actor, action string, before Role, after *Role, fields Fields) error {
	if err := fields.apply(tx.Reader, after); err != nil {
		return err
	}
	if err := s.redefine(tx, before, *after); err != nil {
		return err
	}
	details := after.details()
	if action == audit.RoleUpdate {
		audit.NoteChange(details, "level", before.Level.String(), after.Level.String())
		audit.NoteChange(details, "permissions", strings.Join(before.Permissions, " "), strings.Join(after.Permissions, " "))
	}
	return s.audit.Record(tx, audit.Event{Action: action, By: by, FirmID: after.FirmID, Details: details})
}

func (r Role) details() audit.Details {
	return audit.Details{"name": r.Name, "level": r.Level, "permissions": append([]string{}, r.Permissions...)}
}

// Delete removes a role. One that members or invitations have needs a replacement; moved counts the members who get it.
func (s *Service) Delete(by access.Actor, name, replacement string) (moved int64, err error) {
	err = s.edit(by, func(tx *store.Tx, by access.Actor, _ store.ID, all []Role) error {
		doomed, err := editable(by, all, name)
		if err != nil {
			return err
		}
		if !doomed.Custom {
			return fault.Input("The role %s is built in or comes from ROLES, so it cannot be deleted here", doomed.Name)
		}
		details := doomed.details()
		if moved, err = s.vacate(tx, doomed, replacement, details); err != nil {
			return err
		}
		if err := roledb.Delete(tx, doomed.row()); err != nil {
			return err
		}
		return s.audit.Record(tx, audit.Event{Action: audit.RoleDelete, By: by, FirmID: doomed.FirmID, Details: details})
	})
	return moved, err
}
