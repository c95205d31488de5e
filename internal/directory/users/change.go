package users

import (
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

var errLastSuperAdmin = fault.New(fault.Conflict, "last_super_admin", "The last active super admin who can sign in cannot be demoted, disabled or deleted")

// Change edits a user who was read in this transaction, and ends whatever the edit outdates.
// Every edit goes through it, so that none can forget a consequence.
func (s *Service) Change(tx *store.Tx, user *userdb.User, edit func() error) error {
	return s.change(tx, grants.Loss{User: user}, edit)
}

// change is Change for a rule that knows more of the loss than the edit shows.
func (s *Service) change(tx *store.Tx, loss grants.Loss, edit func() error) error {
	user, before := loss.User, *loss.User
	if err := edit(); err != nil {
		return err
	}
	user.UnprovenSignup = user.UnprovenSignup && !user.EmailVerified
	if !s.activeSuperAdmin(user) {
		if err := s.refuseLosingLastSuperAdmin(tx, &before); err != nil {
			return err
		}
	}
	if err := userdb.Save(tx, &before, user); err != nil {
		return err
	}
	loss.Before = &before
	loss.Cause |= grants.CausesOf(s.cfg, &before, user)
	return grants.End(tx, s.cfg.Roles, loss)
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
