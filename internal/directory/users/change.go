package users

import (
	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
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
	// Whatever an admin decides about an applicant goes before their confirming an address.
	user.AdmitOnProof = user.AdmitOnProof && user.Status == before.Status && user.FirmID == before.FirmID && user.Role == before.Role &&
		normalize.SameMailbox(user.Email, before.Email)
	newClaims := claims.Differ(s.cfg, &before, user)
	if newClaims {
		if err := s.checkTokensFit(tx, &before, user); err != nil {
			return err
		}
	}
	if !s.activeSuperAdmin(user) {
		if err := s.refuseLosingLastSuperAdmin(tx, &before); err != nil {
			return err
		}
	}
	if err := userdb.Save(tx, &before, user, newClaims); err != nil {
		return err
	}
	loss.Before = &before
	loss.Cause |= grants.CausesOf(s.cfg, &before, user)
	return grants.End(tx, s.cfg.Roles, loss)
}

// checkTokensFit looks at the account's other firms too, whose tokens carry the same name and address.
func (s *Service) checkTokensFit(tx *store.Tx, before, user *userdb.User) error {
	if err := claims.CheckEdit(s.cfg, before, user); err != nil || !user.Shared || user.Username+user.Email == before.Username+before.Email {
		return err
	}
	all, err := userdb.InEachFirm(tx.Reader, user.ID)
	for i := 0; err == nil && i < len(all); i++ {
		renamed := all[i]
		renamed.Username, renamed.Email = user.Username, user.Email
		err = claims.CheckEdit(s.cfg, &all[i], &renamed)
	}
	return err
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
		if ways, err := s.WaysIn(tx.Reader, &other); len(ways) > 0 || err != nil {
			return err
		}
	}
	return errLastSuperAdmin
}
