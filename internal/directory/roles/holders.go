package roles

import (
	"fmt"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store/invitationdb"
	"github.com/keyturn/keyturn/internal/store/roledb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func (e editor) define(action string, before Role, after *Role, fields Fields) error {
	if err := fields.apply(e.tx.Reader, after); err != nil {
		return err
	}
	if err := e.redefine(before, *after); err != nil {
		return err
	}
	details := after.details()
	if action == audit.RoleUpdate {
		audit.NoteChange(details, "level", before.Level.String(), after.Level.String())
		audit.NoteChange(details, "permissions", strings.Join(before.Permissions, " "), strings.Join(after.Permissions, " "))
	}
	return e.audit.Record(e.tx, audit.Event{Action: action, By: e.by, FirmID: after.FirmID, Details: details})
}

// redefine stores a role, and makes it so for all who hold it.
func (e editor) redefine(before, after Role) error {
	blank := &userdb.User{}
	if err := after.Give(e.cfg.Roles, &blank.Membership); err != nil {
		return err
	}
	grows := after.outgrows(before)
	if err := claims.Of(e.cfg, blank).CheckFits(e.cfg); err != nil && grows {
		return err
	}
	if err := roledb.Put(e.tx, after.row()); err != nil {
		return err
	}
	if before.Name == after.Name && before.Level == after.Level && slices.Equal(before.Permissions, after.Permissions) {
		return nil
	}
	return e.shift(before, after)
}

func (r Role) outgrows(other Role) bool {
	size := func(r Role) int { return len(r.Name) + len(r.Level.String()) + len(strings.Join(r.Permissions, `","`)) }
	return size(r) > size(other) || r.FirmID != other.FirmID
}

// holders does not depend on a level, so it finds them even where ROLES has left that level without a role.
func (r Role) holders() userdb.HeldRole {
	if r.FirmID == 0 {
		return userdb.HeldRole{Role: r.key}
	}
	return userdb.HeldRole{FirmID: r.FirmID, FirmRole: r.key}
}

// shift takes the holders of one role, and the invitations that offer it, to another or to its new definition.
func (e editor) shift(from, to Role) error {
	held, err := to.held(e.cfg.Roles)
	if err != nil {
		return err
	}
	members, replaced := from.holders().Holders(), from.holders() != to.holders()
	if to.outgrows(from) {
		err = e.survey.Check(e.tx, members, func(member *userdb.Membership) error { return to.Give(e.cfg.Roles, member) })
	}
	if err == nil {
		err = members.OutdateClaims(e.tx)
	}
	if err != nil || !replaced && from.Level == to.Level {
		return err
	}
	if err := e.endGrants(members, from.Level, to.Level); err != nil {
		return err
	}
	if err := invitationdb.ReplaceRole(e.tx, from.holders(), held); err != nil {
		return err
	}
	return members.SetRole(e.tx, held)
}

func (e editor) endGrants(members userdb.Members, from, to role.Level) error {
	loss := grants.Loss{Cause: grants.RoleChanged, Members: members}
	if to < role.Admin {
		loss.Cause |= grants.NoAdmin
	}
	if err := grants.End(e.tx, e.cfg.Roles, loss); err != nil || access.LevelNeedsFactor(e.cfg, from) || !access.LevelNeedsFactor(e.cfg, to) {
		return err
	}
	return grants.End(e.tx, e.cfg.Roles, grants.Loss{Cause: grants.FactorRequired, Members: members.WithoutFactor()})
}

// vacate leaves a role without holders, and notes in details what it took.
func (e editor) vacate(doomed Role, replacement string, details audit.Details) (moved int64, err error) {
	if moved, err = doomed.holders().Holders().Count(e.tx.Reader); err != nil {
		return 0, err
	}
	if replacement == "" {
		offered, err := invitationdb.CountOffering(e.tx.Reader, doomed.holders(), e.tx.Now)
		if err == nil && moved+offered > 0 {
			err = fault.New(fault.Conflict, "role_in_use", fmt.Sprintf(
				"The role %s is in use (members: %d, invitations: %d); name the role that they are to get as replacement", doomed.Name, moved, offered))
		}
		return 0, err
	}
	heir, err := Find(e.tx.Reader, e.cfg.Roles, doomed.FirmID, "replacement", replacement)
	switch {
	case err != nil:
		return 0, err
	case heir.holders() == doomed.holders():
		return 0, fault.Input("replacement must be another role")
	case heir.Level == role.SuperAdmin:
		return 0, fault.Input("replacement cannot be a super admin's role")
	}
	details["replacement"], details["moved"] = heir.Name, moved
	return moved, e.shift(doomed, heir)
}
