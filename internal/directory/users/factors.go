package users

import (
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// ResetMFA is an admin's removal of another user's second factors.
func (s *Service) ResetMFA(by access.Actor, id store.ID) error {
	_, err := s.Administer(by, access.ResetFactors, audit.MFAReset, id, func(tx *store.Tx, by access.Actor, user *userdb.User, _ audit.Details) error {
		if err := s.ClearFactors(tx, user); err != nil {
			return err
		}
		return grants.End(tx, s.cfg.Roles, grants.Loss{Cause: grants.FactorsReset, User: user})
	})
	return err
}

// ClearFactors removes all of a user's second factors. The caller has decided that it may.
func (s *Service) ClearFactors(tx *store.Tx, user *userdb.User) error {
	if user.HasSecondFactor() {
		if err := s.mailer.Notify(tx, user, mail.FactorChanged); err != nil {
			return err
		}
	}
	if err := factordb.DeleteAll(tx, user.ID); err != nil {
		return err
	}
	return s.Change(tx, user, func() error {
		user.HasTOTP, user.HasPasskey, user.CodeStrikes = false, false, user.CodeStrikes.Cleared()
		return nil
	})
}

// ChangeFactors stores the flags that edit sets, drops backup codes that no factor is left for, and tells the user.
func (s *Service) ChangeFactors(tx *store.Tx, user *userdb.User, edit func()) error {
	if err := s.Change(tx, user, func() error { edit(); return nil }); err != nil {
		return err
	}
	if !user.HasSecondFactor() {
		if err := factordb.PutBackupCodes(tx, user.ID, nil); err != nil {
			return err
		}
	}
	return s.mailer.Notify(tx, user, mail.FactorChanged)
}

// MustKeepFactor reports whether any firm that a user can sign in to demands a second factor of them.
func (s *Service) MustKeepFactor(r store.Reader, user *userdb.User) (bool, error) {
	if must := access.MustHaveFactor(s.cfg, user); must || !user.Shared {
		return must, nil
	}
	all, err := userdb.InEachFirm(r, user.ID)
	return slices.ContainsFunc(all, func(member userdb.User) bool {
		return access.SignInRefusal(s.cfg.Roles, &member) == nil && access.MustHaveFactor(s.cfg, &member)
	}), err
}
