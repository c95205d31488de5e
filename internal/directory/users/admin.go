package users

import (
	"cmp"
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/devicedb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// SessionOwner returns a user whose sessions the actor may list.
func (s *Service) SessionOwner(ctx context.Context, by access.Actor, id store.ID) (*userdb.User, error) {
	return access.TargetUser(s.db.Read(ctx), s.cfg.Roles, by, access.ListUserSessions, id)
}

// EndSessions ends all of a user's sessions.
func (s *Service) EndSessions(by access.Actor, id store.ID) error {
	_, err := s.Administer(by, access.EndUserSessions, audit.SessionRevoke, id, func(tx *store.Tx, by access.Actor, _ *userdb.User, details audit.Details) error {
		details["sessions"] = "all"
		return sessiondb.EndAllOf(tx, id, "")
	})
	return err
}

// EndAllSessions ends the session of everyone whom the admin manages, but for the one that asks.
func (s *Service) EndAllSessions(by access.Actor) error {
	return by.Write(s.db, s.cfg.Roles, access.EndAllSessions, func(tx *store.Tx, by access.Actor) error {
		byFirm, err := sessiondb.EndAllIn(tx, by.Reach(), by.Session.ID)
		if err != nil {
			return err
		}
		record := func(firmID store.ID, ended int64) error {
			details := audit.Details{"sessions": "everybody", "ended": ended}
			return s.audit.Record(tx, audit.Event{Action: audit.SessionRevoke, By: by, FirmID: firmID, Details: details})
		}
		var total int64
		for _, firm := range byFirm {
			// Each firm's admins learn why a super admin's act signed their people out.
			if total += firm.Sessions; firm.FirmID != 0 && firm.FirmID != by.User.FirmID {
				if err := record(firm.FirmID, firm.Sessions); err != nil {
					return err
				}
			}
		}
		return record(by.User.FirmID, total)
	})
}

// SetRole gives a user a role. A super admin who loses that level joins firmID, or the default firm.
func (s *Service) SetRole(by access.Actor, id store.ID, name string, firmID store.ID) (*userdb.User, error) {
	return s.Administer(by, access.SetRole, audit.RoleChange, id, func(tx *store.Tx, by access.Actor, user *userdb.User, details audit.Details) error {
		given, err := s.cfg.Roles.Find(name)
		if err != nil {
			return err
		}
		if err := access.Can(by, access.SetRole, access.OnLevel(given.Level)); err != nil {
			return err
		}
		if firmID != 0 && user.FirmID != 0 && firmID != user.FirmID {
			return fault.Input("firm_id counts here only for a super admin who loses that level; move a user with PATCH users/:id")
		}
		details["from"], details["to"] = s.cfg.Roles.Of(user.Role).Name, given.Name
		return s.Change(tx, user, func() error {
			user.Role = given.Key
			return s.assignFirm(tx, by, user, cmp.Or(user.FirmID, firmID))
		})
	})
}

// SetStatus gives a user a status.
func (s *Service) SetStatus(by access.Actor, id store.ID, status string) (*userdb.User, error) {
	return s.Administer(by, access.SetStatus, audit.StatusChange, id, func(tx *store.Tx, by access.Actor, user *userdb.User, details audit.Details) error {
		return s.Change(tx, user, func() (err error) {
			details["from"] = user.Status
			user.Status, err = parseStatus(status)
			details["to"] = user.Status
			return err
		})
	})
}

// Delete removes a user. Their audit entries stay.
func (s *Service) Delete(by access.Actor, id store.ID) (*userdb.User, error) {
	return s.Administer(by, access.DeleteUser, audit.UserDelete, id, func(tx *store.Tx, by access.Actor, user *userdb.User, details audit.Details) error {
		if err := s.refuseLosingLastSuperAdmin(tx, user); err != nil {
			return err
		}
		details["username"], details["email"] = user.Username, user.Email
		if err := grants.End(tx, s.cfg.Roles, grants.Loss{Cause: grants.Deleted, User: user}); err != nil {
			return err
		}
		return userdb.Delete(tx, id)
	})
}

// Unlock clears a user's lock and every count of their failures.
func (s *Service) Unlock(by access.Actor, id store.ID) error {
	_, err := s.Administer(by, access.UnlockUser, audit.AccountUnlock, id, func(tx *store.Tx, by access.Actor, user *userdb.User, _ audit.Details) error {
		if err := userdb.SetStrikes(tx, user, user.Strikes.Cleared()); err != nil {
			return err
		}
		if err := userdb.SetCodeStrikes(tx, user, user.CodeStrikes.Cleared()); err != nil {
			return err
		}
		return devicedb.ClearStrikes(tx, id)
	})
	return err
}
