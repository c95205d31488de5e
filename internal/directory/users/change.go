package users

import (
	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
)

var errLastSuperAdmin = fault.New(fault.Conflict, "last_super_admin", "The last active super admin who can sign in cannot be demoted, disabled or deleted")

// Change edits a user who was read in this transaction, and ends whatever the edit outdates.
// Every edit goes through it, so that none can forget a consequence.
func (s *Service) Change(tx *store.Tx, user *store.User, edit func() error) error {
	before := *user
	if err := edit(); err != nil {
		return err
	}
	readdressed := !normalize.SameMailbox(user.Email, before.Email)
	user.UnprovenSignup = user.UnprovenSignup && !user.EmailVerified
	if !s.activeSuperAdmin(user) {
		if err := s.keepOneSuperAdmin(tx, &before); err != nil {
			return err
		}
	}
	if err := tx.SaveUser(&before, user); err != nil {
		return err
	}
	status := user.Status != before.Status
	authority := status || user.Role != before.Role || user.FirmID != before.FirmID
	password := user.PasswordVersion != before.PasswordVersion
	factors := user.HasTOTP != before.HasTOTP || user.HasPasskey != before.HasPasskey
	for _, consequence := range []struct {
		when bool
		end  func(store.ID) error
	}{
		{authority && access.Standing(s.cfg.Roles, user) != nil, tx.RevokeUser},
		// A promotion must not give a password-only session the powers that need a second factor.
		{!user.HasSecondFactor() && s.cfg.RequiresMFA(user.Role) && !s.cfg.RequiresMFA(before.Role), tx.RevokeUser},
		{authority || password || readdressed, tx.DeleteLinks},
		// A key was made for one firm, and must not follow its owner into another or above them all.
		{user.FirmID != before.FirmID, tx.DeleteAPIKeys},
		{authority, func(store.ID) error { return s.voidUnauthorizedLinks(tx, &before, user) }},
		{status || password || factors, tx.DeleteChallenges},
		{password || factors, tx.ForgetDevices},
	} {
		if !consequence.when {
			continue
		}
		if err := consequence.end(user.ID); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) activeSuperAdmin(user *store.User) bool {
	return user.Status == store.Active && s.level(user) == role.SuperAdmin
}

// keepOneSuperAdmin refuses to lose a user who is the only super admin able to sign in.
func (s *Service) keepOneSuperAdmin(tx *store.Tx, leaving *store.User) error {
	if !s.activeSuperAdmin(leaving) {
		return nil
	}
	admins, err := tx.ActiveUsers(s.cfg.Roles.KeysAt(role.SuperAdmin))
	if err != nil {
		return err
	}
	for _, other := range admins {
		if other.ID == leaving.ID {
			continue
		}
		if able, err := s.hasWayIn(tx.Reader, &other); able || err != nil {
			return err
		}
	}
	return errLastSuperAdmin
}
