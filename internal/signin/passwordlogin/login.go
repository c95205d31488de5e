// Package passwordlogin is signing in with a name and password, and the step that replaces an expired
// password. It compares no password itself: password/check does, and counts the failures.
package passwordlogin

import (
	"context"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/members"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/password/check"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/totp"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Service holds the rules of signing in by password.
type Service struct {
	db        *store.DB
	hasher    *password.Hasher
	passwords *check.Checker
	accounts  *users.Service
	codes     *totp.Service
	gate      *signin.Gate
}

// New returns the service.
func New(db *store.DB, hasher *password.Hasher, passwords *check.Checker, accounts *users.Service, codes *totp.Service, gate *signin.Gate) *Service {
	return &Service{db: db, hasher: hasher, passwords: passwords, accounts: accounts, codes: codes, gate: gate}
}

// Request is a sign-in by password. Code, if given, saves the second step.
type Request struct {
	Name, Password, Code  string
	Remember, TrustDevice bool
	// FirmCode chooses among the user's firms, and Invitation is the token of one to join.
	FirmCode, Invitation string
}

// Login signs in by password.
func (s *Service) Login(ctx context.Context, origin access.Origin, login Request) (*signin.Outcome, error) {
	// Clean lets through the invisible names that earlier versions gave out.
	name, err := normalize.Clean("username or email", login.Name)
	if err == nil && name == "" {
		err = fault.Input("username or email is required")
	}
	if err != nil {
		return nil, err
	}
	var to signin.Destination
	if to.FirmCode, err = normalize.Clean("firm_code", login.FirmCode); err != nil {
		return nil, err
	}
	if login.Invitation != "" {
		if to.InvitationHash, err = members.TokenHash(login.Invitation); err != nil {
			return nil, err
		}
	}
	checked, err := s.passwords.Login(ctx, origin, name, login.Password, to.FirmCode)
	if err != nil {
		return nil, err
	}
	var code totp.Code
	withCode := checked.HasSecondFactor() && strings.TrimSpace(login.Code) != ""
	if withCode {
		if code, err = s.codes.Prepare(ctx, checked, login.Code); err != nil {
			return nil, err
		}
	}
	upgraded := s.hasher.Upgrade(ctx, checked.PasswordHash, login.Password)
	proof := signin.Proof{Methods: []string{signin.ByPassword}, Remember: login.Remember, TrustDevice: login.TrustDevice, Destination: to}
	return s.gate.WriteFor(ctx, checked.ID, proof, func(tx *store.Tx, user *userdb.User, proof signin.Proof) (*signin.Outcome, error) {
		// The password may have been reset while it was being checked.
		if user == nil || user.PasswordVersion != checked.PasswordVersion {
			return nil, check.ErrCredentials
		}
		if upgraded != "" {
			userdb.UpgradeHash(tx, user, upgraded)
		}
		user, err := s.gate.Choose(tx, origin, user, &proof)
		if err == nil && withCode {
			err, proof = s.codes.Spend(tx, origin, user, code, audit.Login, check.ErrCredentials), proof.With(signin.ByCode, signin.SecondFactor)
		}
		if err != nil {
			return nil, err
		}
		return s.gate.Admit(tx, origin, user, proof)
	})
}

// ChangePassword passes the step of a password that has expired or must be changed.
func (s *Service) ChangePassword(ctx context.Context, origin access.Origin, tempToken string, change users.PasswordChange) (*signin.Outcome, error) {
	pending, err := s.gate.Pending(s.db.Read(ctx), tempToken, signin.StepNewPassword)
	if err != nil {
		return nil, err
	}
	hash, err := s.accounts.NewHash(ctx, access.Actor{Origin: origin, User: pending.User}, change, true)
	if err != nil {
		return nil, err
	}
	return s.gate.Write(ctx, func(tx *store.Tx) (*signin.Outcome, error) {
		pending, err := s.gate.Pending(tx.Reader, tempToken, signin.StepNewPassword)
		if err != nil {
			return nil, err
		}
		if err := s.accounts.StoreOwnPassword(tx, access.Actor{Origin: origin, User: pending.User}, hash); err != nil {
			return nil, err
		}
		return s.gate.Resume(tx, origin, pending, pending.Proof)
	})
}
