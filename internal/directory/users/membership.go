package users

import (
	"cmp"
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// ErrAlreadyMember refuses a second membership in one firm.
var ErrAlreadyMember = fault.New(fault.Conflict, "already_member", "This account is already a member of that firm")

// focusOn makes a firm_id from a request's body say which membership is meant, if the user has one there.
func (s *Service) focusOn(ctx context.Context, by access.Actor, id, firmID store.ID) access.Actor {
	if by.Focus == 0 && firmID != 0 && by.Reach().Everything {
		if _, err := userdb.ByID(s.db.Read(ctx), store.Scope{FirmID: firmID}, id); err == nil {
			by.Focus = firmID
		}
	}
	return by
}

// SetRole gives a member a role. A super admin who loses that level joins firmID, or the default firm; a new one leaves all firms.
func (s *Service) SetRole(ctx context.Context, by access.Actor, id store.ID, name string, firmID store.ID) (*userdb.User, error) {
	by = s.focusOn(ctx, by, id, firmID)
	return s.Administer(by, access.SetRole, audit.RoleChange, id, func(tx *store.Tx, by access.Actor, user *userdb.User, details audit.Details) error {
		given, err := s.findRole(tx.Reader, cmp.Or(user.FirmID, firmID), name)
		if given.Level != role.SuperAdmin && meansAllFirms(by, user) {
			return errWhichFirm
		}
		if err := cmp.Or(err, access.Can(by, access.SetRole, access.OnLevel(given.Level))); err != nil {
			return err
		}
		if firmID != 0 && user.FirmID != 0 && firmID != user.FirmID {
			return fault.Input("firm_id counts here only for a super admin who loses that level; move a user with PATCH users/:id")
		}
		if given.Level == role.SuperAdmin && user.Shared {
			if err := s.removeFromOtherFirms(tx, by, user); err != nil {
				return err
			}
		}
		details["from"], details["to"] = s.RoleName(user), given.Name
		return s.Change(tx, user, func() error {
			// The firm depends on the new level, and a move drops a firm's own role.
			if err := given.Give(s.cfg.Roles, &user.Membership); err != nil {
				return err
			}
			if err := s.assignFirm(tx, by, user, cmp.Or(user.FirmID, firmID)); err != nil {
				return err
			}
			return given.Give(s.cfg.Roles, &user.Membership)
		})
	})
}

// eachOtherFirm visits an account's other memberships.
func eachOtherFirm(tx *store.Tx, user *userdb.User, visit func(*userdb.User) error) error {
	all, err := userdb.InEachFirm(tx.Reader, user.ID)
	for i := 0; err == nil && i < len(all); i++ {
		if all[i].MembershipID != user.MembershipID {
			err = visit(&all[i])
		}
	}
	return err
}

// SetStatus gives a member a status. A super admin who names no firm can bar them in all of the account's.
func (s *Service) SetStatus(ctx context.Context, by access.Actor, id store.ID, text string, firmID store.ID) (*userdb.User, error) {
	by = s.focusOn(ctx, by, id, firmID)
	set := func(tx *store.Tx, _ access.Actor, user *userdb.User, details audit.Details) error {
		return s.Change(tx, user, func() (err error) {
			details["from"] = user.Status
			user.Status, err = parseStatus(text)
			details["to"], user.AdmitOnProof = user.Status, false
			return err
		})
	}
	return s.Administer(by, access.SetStatus, audit.StatusChange, id, func(tx *store.Tx, by access.Actor, user *userdb.User, details audit.Details) error {
		if firmID != 0 && user.FirmID != 0 && firmID != user.FirmID {
			return fault.Missing("User")
		}
		if meansAllFirms(by, user) {
			// Letting somebody back in must not undo what one firm has decided by itself.
			if status, _ := parseStatus(text); status == userdb.Active || by.FocusMisspelt {
				return errWhichFirm
			}
			err := eachOtherFirm(tx, user, func(other *userdb.User) error { return s.audited(tx, by, audit.StatusChange, other, set) })
			if err != nil {
				return err
			}
		}
		return set(tx, by, user, details)
	})
}
