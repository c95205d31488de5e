// Package roles holds the roles that members can be given, with the permissions that an application hangs on
// them: those of the settings, those that admins define, and what follows for a role's holders when it changes.
// What a level may do in Keyturn itself is for access.
package roles

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/claims"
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

// MaxRoles bounds the common roles, and each firm's own.
const MaxRoles = 200

var errTooMany = fault.New(fault.Conflict, "too_many_roles", fmt.Sprintf("There can be at most %d roles; delete one first", MaxRoles))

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

// editor is one write on roles.
type editor struct {
	*Service
	tx     *store.Tx
	by     access.Actor
	survey *claims.Survey
}

func (s *Service) write(ctx context.Context, by access.Actor, action access.Action, work func(editor) error) error {
	return claims.Surveying(ctx, s.cfg, s.db, func(survey *claims.Survey) error {
		return by.Write(s.db, s.cfg.Roles, action, func(tx *store.Tx, by access.Actor) error { return work(editor{s, tx, by, survey}) })
	})
}

// edit runs a write on the roles of the firm that the actor means.
func (s *Service) edit(ctx context.Context, by access.Actor, work func(e editor, firmID store.ID, all []Role) error) error {
	return s.write(ctx, by, access.EditFirmRoles, func(e editor) error {
		if e.by.FocusMisspelt {
			return fault.Input("firm_id must be the id of the firm whose own roles are meant, or be left out")
		}
		firmID, err := firmOf(e.tx.Reader, e.by)
		if err != nil {
			return err
		}
		all, err := In(e.tx.Reader, s.cfg.Roles, firmID)
		if err != nil {
			return err
		}
		return work(e, firmID, all)
	})
}

// editable returns a role that the actor may change.
func editable(by access.Actor, all []Role, name string) (Role, error) {
	found, ok := named(all, name)
	switch {
	case !ok && by.FocusedReach().Everything:
		return found, fault.New(fault.NotFound, "not_found", "Role not found; for a firm's own role, add ?firm_id=")
	case !ok:
		return found, fault.Missing("Role")
	case found.FirmID == 0:
		return found, access.Can(by, access.EditCommonRoles, access.Anything)
	}
	return found, nil
}

// Create defines a role: an admin's for their firm, a super admin's for every firm or for the one that they name.
func (s *Service) Create(ctx context.Context, by access.Actor, fields Fields) (made Role, err error) {
	err = s.edit(ctx, by, func(e editor, firmID store.ID, all []Role) (err error) {
		made = Role{FirmID: firmID, Custom: true}
		if made.Name, err = CheckName(*cmp.Or(fields.Name, new(""))); err != nil {
			return err
		}
		if _, taken := named(all, made.Name); taken {
			return fault.Duplicate("name")
		}
		if len(slices.DeleteFunc(all, func(r Role) bool { return !r.Custom || r.FirmID != firmID })) >= MaxRoles {
			return errTooMany
		}
		made.key, fields.Level = normalize.Key(made.Name), cmp.Or(fields.Level, new(""))
		// Members may still hold the name from a role that ROLES no longer lists, at the lowest level.
		return e.define(audit.RoleCreate, Role{FirmID: firmID, key: made.key}, &made, fields)
	})
	return made, err
}

// Update changes a role's level or permissions, for all who hold it.
func (s *Service) Update(ctx context.Context, by access.Actor, name string, fields Fields) (after Role, err error) {
	err = s.edit(ctx, by, func(e editor, _ store.ID, all []Role) error {
		before, err := editable(e.by, all, name)
		if err != nil {
			return err
		}
		if after = before; fields.Name != nil && normalize.Key(*fields.Name) != before.key {
			return fault.Input("name cannot be changed, since services match it; make a new role, and delete this one with it as the replacement")
		}
		return e.define(audit.RoleUpdate, before, &after, fields)
	})
	return after, err
}

func (r Role) details() audit.Details {
	return audit.Details{"name": r.Name, "level": r.Level, "permissions": append([]string{}, r.Permissions...)}
}

// Delete removes a role. One that members or invitations have needs a replacement; moved counts the members who get it.
func (s *Service) Delete(ctx context.Context, by access.Actor, name, replacement string) (moved int64, err error) {
	err = s.edit(ctx, by, func(e editor, _ store.ID, all []Role) error {
		doomed, err := editable(e.by, all, name)
		if err != nil {
			return err
		}
		if !doomed.Custom {
			return fault.Input("The role %s is built in or comes from ROLES, so it cannot be deleted here", doomed.Name)
		}
		details := doomed.details()
		if moved, err = e.vacate(doomed, replacement, details); err != nil {
			return err
		}
		if err := roledb.Delete(e.tx, doomed.row()); err != nil {
			return err
		}
		return s.audit.Record(e.tx, audit.Event{Action: audit.RoleDelete, By: e.by, FirmID: doomed.FirmID, Details: details})
	})
	return moved, err
}
