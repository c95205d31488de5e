package totp

import (
	"context"
	"errors"
	"time"

	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/factor"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

const enrolmentLifetime = time.Hour

var (
	errNoEnrolment   = fault.Input("code cannot be checked: no setup is in progress; call mfa/setup first")
	errEnrolmentCode = fault.New(fault.Invalid, "invalid_code", "code is incorrect; check the authenticator app and its clock")
)

// Begin makes a TOTP secret, which counts for nothing until Confirm.
func (s *Service) Begin(ctx context.Context, who signin.Enrollee, typedPassword string) (Secret, error) {
	if who.By.User.HasTOTP {
		return Secret{}, errAlreadyOn
	}
	if who.By.Session != nil {
		if err := s.passwords.RequirePasswordOrFreshSignIn(ctx, who.By, typedPassword); err != nil {
			return Secret{}, err
		}
	}
	secret, err := newSecret(s.cfg.MFAIssuer, who.By.User)
	if err != nil {
		return Secret{}, err
	}
	sealed, err := s.keys.Seal(who.By.ID(), []byte(secret.Text))
	if err != nil {
		return Secret{}, err
	}
	return secret, s.writeEnrolment(who, func(tx *store.Tx, user *userdb.User) error {
		if err := factordb.PutTOTP(tx, &factordb.TOTPFactor{UserID: user.ID, Sealed: sealed, ExpiresAt: tx.Now.Add(enrolmentLifetime)}); err != nil {
			return err
		}
		return s.audit.Record(tx, audit.Event{Action: audit.MFASetup, By: who.By, User: user})
	})
}

func (s *Service) writeEnrolment(who signin.Enrollee, work func(*store.Tx, *userdb.User) error) error {
	return s.db.Write(func(tx *store.Tx) error {
		user, err := who.Current(tx)
		if err != nil {
			return err
		}
		if user.HasTOTP {
			return errAlreadyOn
		}
		return work(tx, user)
	})
}

// Confirm turns TOTP on with the first code of the secret from Begin, and returns the backup codes.
func (s *Service) Confirm(ctx context.Context, who signin.Enrollee, typed string) ([]string, error) {
	code, err := tidyCode(typed)
	if err != nil {
		return nil, err
	}
	// The code is judged first, so that a wrong one does not cost ten hashes.
	var stored *factordb.TOTPFactor
	err = s.writeEnrolment(who, func(tx *store.Tx, user *userdb.User) (err error) {
		if stored, err = pendingFactor(tx, user); err != nil {
			return err
		}
		return s.counted(tx, audit.Event{Action: audit.MFAEnable, By: who.By, User: user}, errEnrolmentCode, func() (ok bool, err error) {
			stored.LastStep, ok, err = s.stepOf(stored, code, tx.Now)
			return ok, err
		})
	})
	if err != nil {
		return nil, err
	}
	codes, err := s.factors.NewBackupCodes(ctx)
	if err != nil {
		return nil, err
	}
	return codes.Plain, s.writeEnrolment(who, func(tx *store.Tx, user *userdb.User) error { return s.enable(tx, who, user, stored, codes) })
}

func pendingFactor(tx *store.Tx, user *userdb.User) (*factordb.TOTPFactor, error) {
	stored, err := factordb.TOTPOf(tx.Reader, user.ID)
	if errors.Is(err, store.ErrNotFound) || err == nil && stored.ExpiresAt <= tx.Now {
		return nil, errNoEnrolment
	}
	return stored, err
}

func (s *Service) enable(tx *store.Tx, who signin.Enrollee, user *userdb.User, stored *factordb.TOTPFactor, codes factor.BackupCodes) error {
	stored.ExpiresAt = 0
	if err := factordb.PutTOTP(tx, stored); err != nil {
		return err
	}
	if err := factordb.PutBackupCodes(tx, user.ID, codes.Hashes); err != nil {
		return err
	}
	err := s.factors.Changed(tx, audit.Event{Action: audit.MFAEnable, By: who.By, User: user}, func() { user.HasTOTP = true })
	if err != nil || who.Enrolled == nil {
		return err
	}
	return who.Enrolled(tx, user, "")
}
