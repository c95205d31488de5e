// Package totp is the second factor that is typed: an authenticator app's code or, in its place, a
// backup code. Every wrong code is counted here. What all factors share is in signin/factor.
package totp

import (
	"cmp"
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/password/check"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/factor"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

var errAlreadyOn = fault.New(fault.Conflict, "mfa_already_enabled", "TOTP is already on; turn it off before setting it up again")

// Service holds the rules of typed codes.
type Service struct {
	cfg       *config.Config
	db        *store.DB
	keys      *keyring.Set
	hasher    *password.Hasher
	passwords *check.Checker
	accounts  *users.Service
	factors   *factor.Service
	gate      *signin.Gate
	audit     *audit.Log
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, set *keyring.Set, hasher *password.Hasher, passwords *check.Checker, accounts *users.Service, factors *factor.Service, gate *signin.Gate, log *audit.Log) *Service {
	return &Service{cfg: cfg, db: db, keys: set, hasher: hasher, passwords: passwords, accounts: accounts, factors: factors, gate: gate, audit: log}
}

// Disable turns the actor's TOTP off.
func (s *Service) Disable(ctx context.Context, by access.Actor, typedPassword string) error {
	if err := s.mayDisable(s.db.Read(ctx), by.User); err != nil {
		return err
	}
	if err := s.passwords.RequirePasswordIfSet(ctx, by, audit.MFADisable, typedPassword); err != nil {
		return err
	}
	return by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		if err := s.mayDisable(tx.Reader, by.User); err != nil {
			return err
		}
		if err := factordb.DeleteTOTP(tx, by.ID()); err != nil {
			return err
		}
		return s.factors.Changed(tx, audit.Event{Action: audit.MFADisable, By: by, User: by.User}, func() { by.User.HasTOTP = false })
	})
}

func (s *Service) mayDisable(r store.Reader, user *userdb.User) error {
	hasPasskey, err := s.accounts.HasUsablePasskey(r, user.ID)
	required, policyErr := s.accounts.MustKeepFactor(r, user)
	switch err = cmp.Or(err, policyErr); {
	case err != nil:
		return err
	case required && !hasPasskey:
		return factor.ErrRequired
	case !user.HasTOTP:
		return factor.ErrNotOn
	}
	return nil
}
