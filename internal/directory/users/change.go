package users

import (
	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/apikeydb"
	"github.com/keyturn/keyturn/internal/store/challengedb"
	"github.com/keyturn/keyturn/internal/store/devicedb"
	"github.com/keyturn/keyturn/internal/store/grantdb"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

var errLastSuperAdmin = fault.New(fault.Conflict, "last_super_admin", "The last active super admin who can sign in cannot be demoted, disabled or deleted")

// Change edits a user who was read in this transaction, and ends whatever the edit outdates.
// Every edit goes through it, so that none can forget a consequence.
func (s *Service) Change(tx *store.Tx, user *userdb.User, edit func() error) error {
	before := *user
	if err := edit(); err != nil {
		return err
	}
	readdressed := !normalize.SameMailbox(user.Email, before.Email)
	user.UnprovenSignup = user.UnprovenSignup && !user.EmailVerified
	if !s.activeSuperAdmin(user) {
		if err := s.refuseLosingLastSuperAdmin(tx, &before); err != nil {
			return err
		}
	}
	if err := userdb.Save(tx, &before, user); err != nil {
		return err
	}
	status := user.Status != before.Status
	authority := status || user.Role != before.Role || user.FirmID != before.FirmID
	password := user.PasswordVersion != before.PasswordVersion
	factors := user.HasTOTP != before.HasTOTP || user.HasPasskey != before.HasPasskey
	for _, consequence := range []struct {
		when bool
		end  func(*store.Tx, store.ID) error
	}{
		{authority && access.SignInRefusal(s.cfg.Roles, user) != nil, grantdb.RevokeUser},
		// A promotion must not give a password-only session the powers that need a second factor.
		{!user.HasSecondFactor() && s.cfg.RequiresMFA(user.Role) && !s.cfg.RequiresMFA(before.Role), grantdb.RevokeUser},
		{authority || password || readdressed, linkdb.DeleteTo},
		// A key was made for one firm, and must not follow its owner into another or above them all.
		{user.FirmID != before.FirmID, apikeydb.DeleteAll},
		{authority, func(*store.Tx, store.ID) error { return s.voidUnauthorizedLinks(tx, &before, user) }},
		{status || password || factors, challengedb.DeleteAll},
		{password || factors, devicedb.DeleteAll},
	} {
		if !consequence.when {
			continue
		}
		if err := consequence.end(tx, user.ID); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) activeSuperAdmin(user *userdb.User) bool {
	return user.Status == userdb.Active && s.level(user) == role.SuperAdmin
}

// refuseLosingLastSuperAdmin refuses to lose a user who is the only super admin able to sign in.
func (s *Service) refuseLosingLastSuperAdmin(tx *store.Tx, leaving *userdb.User) error {
	if !s.activeSuperAdmin(leaving) {
		return nil
	}
	admins, err := userdb.ActiveIn(tx.Reader, s.cfg.Roles.KeysAt(role.SuperAdmin))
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
