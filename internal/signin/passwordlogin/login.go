package signin

import (
	"context"
	"errors"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/password/check"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/signin/mfa"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Login is a sign-in by password. Code, if given, saves the second step.
type Login struct {
	Name, Password, Code  string
	Remember, TrustDevice bool
}

// Login signs in by password.
func (s *Service) Login(ctx context.Context, origin access.Origin, login Login) (*Outcome, error) {
	// Clean lets through the invisible names that earlier versions gave out.
	name, err := normalize.Clean("username or email", login.Name)
	if err == nil && name == "" {
		err = fault.Input("username or email is required")
	}
	if err != nil {
		return nil, err
	}
	checked, err := s.passwords.Login(ctx, origin, name, login.Password)
	if err != nil {
		return nil, err
	}
	var code mfa.Code
	withCode := checked.HasSecondFactor() && strings.TrimSpace(login.Code) != ""
	if withCode {
		if code, err = s.factors.Prepare(ctx, checked, login.Code); err != nil {
			return nil, err
		}
	}
	upgraded := s.hasher.Upgrade(ctx, checked.PasswordHash, login.Password)
	return s.Write(ctx, func(tx *store.Tx) (*Outcome, error) {
		user, err := userdb.ByID(tx.Reader, store.Everything, checked.ID)
		// The password may have been reset while it was being checked.
		if errors.Is(err, store.ErrNotFound) || err == nil && user.PasswordVersion != checked.PasswordVersion {
			return nil, check.ErrCredentials
		}
		if err == nil && upgraded != "" {
			err = userdb.UpgradeHash(tx, user, upgraded)
		}
		proof := Proof{Methods: []string{ByPassword}, Remember: login.Remember, TrustDevice: login.TrustDevice}
		if err == nil && withCode {
			err, proof = s.spendCode(tx, origin, user, code, audit.Login, check.ErrCredentials), proof.With(ByCode, SecondFactor)
		}
		if err != nil {
			return nil, err
		}
		return s.Admit(tx, origin, user, proof)
	})
}

// ChangePassword passes the step of a password that has expired or must be changed.
func (s *Service) ChangePassword(ctx context.Context, origin access.Origin, tempToken string, change users.PasswordChange) (*Outcome, error) {
	pending, err := s.Pending(s.db.Read(ctx), tempToken, StepNewPassword)
	if err != nil {
		return nil, err
	}
	hash, err := s.accounts.NewHash(ctx, access.Actor{Origin: origin, User: pending.User}, change, true)
	if err != nil {
		return nil, err
	}
	return s.Write(ctx, func(tx *store.Tx) (*Outcome, error) {
		pending, err := s.Pending(tx.Reader, tempToken, StepNewPassword)
		if err != nil {
			return nil, err
		}
		if err := s.accounts.StoreOwnPassword(tx, access.Actor{Origin: origin, User: pending.User}, hash); err != nil {
			return nil, err
		}
		return s.Resume(tx, origin, pending, pending.Proof)
	})
}

// Setup signs in by a one-time link, setting the password on the way.
func (s *Service) Setup(ctx context.Context, origin access.Origin, setup users.Setup, remember bool) (*Outcome, error) {
	spendLink, err := s.accounts.PrepareSetup(ctx, origin, setup)
	if err != nil {
		return nil, err
	}
	return s.Write(ctx, func(tx *store.Tx) (*Outcome, error) {
		user, err := spendLink(tx)
		if err != nil {
			return nil, err
		}
		return s.Admit(tx, origin, user, Proof{Methods: []string{ByLink}, Remember: remember})
	})
}
