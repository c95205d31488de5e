package users

import (
	"context"
	"maps"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/directory/roles"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Delete is an admin's removal of a member. A super admin who names no firm removes them from all.
// The user comes back as Shared if the account remains.
func (s *Service) Delete(ctx context.Context, by access.Actor, id, firmID store.ID) (user *userdb.User, err error) {
	by = s.focusOn(ctx, by, id, firmID)
	err = by.Write(s.db, s.cfg.Roles, access.DeleteUser, func(tx *store.Tx, by access.Actor) (err error) {
		if user, err = access.TargetUser(tx.Reader, s.cfg.Roles, by, access.DeleteUser, id); err != nil {
			return err
		}
		switch {
		case firmID != 0 && user.FirmID != 0 && firmID != user.FirmID:
			return fault.Missing("User")
		case meansAllFirms(by, user) && by.FocusMisspelt:
			return errWhichFirm
		case meansAllFirms(by, user):
			return s.RemoveAccount(tx, by, user)
		}
		// An admin with one firm has always been able to delete their own account here.
		if user.Shared && user.ID == by.ID() {
			if err := s.RefuseLastAdmin(tx, user); err != nil {
				return err
			}
		}
		return s.Remove(tx, by, user, nil)
	})
	return user, err
}

// RemoveAccount removes a user from every firm, with an entry in each one's log. The caller has decided that by may.
func (s *Service) RemoveAccount(tx *store.Tx, by access.Actor, user *userdb.User) error {
	if err := s.removeFromOtherFirms(tx, by, user); err != nil {
		return err
	}
	return s.Remove(tx, by, user, nil)
}

func (s *Service) removeFromOtherFirms(tx *store.Tx, by access.Actor, user *userdb.User) error {
	user.Shared = false
	return eachOtherFirm(tx, user, func(other *userdb.User) error { return s.Remove(tx, by, other, nil) })
}

// Remove is the one way in which a membership ends, and the account goes with its last. Audit entries
// stay; more is added to this one. The caller has decided that by may.
func (s *Service) Remove(tx *store.Tx, by access.Actor, user *userdb.User, more audit.Details) error {
	if err := s.refuseLosingLastSuperAdmin(tx, user); err != nil {
		return err
	}
	event := audit.Event{Action: audit.MemberRemove, By: by, User: user, Details: audit.Details{"username": user.Username, "email": user.Email}}
	maps.Copy(event.Details, more)
	cause, remove := grants.Barred, func() error { return userdb.DeleteMembership(tx, user) }
	if !user.Shared {
		event.Action, cause, remove = audit.UserDelete, grants.Deleted, func() error { return userdb.Delete(tx, user.ID) }
	} else if by.ID() == user.ID {
		event.Action = audit.MemberLeave
	}
	if err := grants.End(tx, s.cfg.Roles, grants.Loss{Cause: cause, User: user}); err != nil {
		return err
	}
	if err := remove(); err != nil {
		return err
	}
	return s.audit.Record(tx, event)
}

// RefuseLastAdmin keeps a firm's last admin from leaving it. It holds nobody in a firm that they cannot sign in to, where they could name no successor.
func (s *Service) RefuseLastAdmin(tx *store.Tx, member *userdb.User) error {
	if access.RoleOf(s.cfg.Roles, member).Level != role.Admin || access.SignInRefusal(s.cfg.Roles, member) != nil {
		return nil
	}
	keys, err := roles.KeysAt(tx.Reader, s.cfg.Roles, role.Admin)
	if err != nil {
		return err
	}
	if peer, err := userdb.HasPeer(tx.Reader, member, keys); peer || err != nil {
		return err
	}
	refusal := fault.New(fault.Conflict, "last_admin", "You are the last admin of "+member.FirmName+"; make somebody else an admin first, or delete the firm")
	return audit.Concerning{Refusal: refusal, User: member}
}
