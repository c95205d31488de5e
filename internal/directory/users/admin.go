package users

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/devicedb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// SessionOwner returns a user whose sessions the actor may list.
func (s *Service) SessionOwner(ctx context.Context, by access.Actor, id store.ID) (*userdb.User, error) {
	return access.TargetUser(s.db.Read(ctx), s.cfg.Roles, by, access.ListUserSessions, id)
}

// EndSessions ends a user's sessions in the firms that the admin means.
func (s *Service) EndSessions(by access.Actor, id store.ID) error {
	_, err := s.Administer(by, access.EndUserSessions, audit.SessionRevoke, id, func(tx *store.Tx, by access.Actor, _ *userdb.User, details audit.Details) error {
		details["sessions"] = "all"
		scope := by.FocusedReach()
		scope.UserID = id
		_, err := sessiondb.EndAllIn(tx, scope, "")
		return err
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
