// Package mfa holds the rules of second factors: TOTP, backup codes and trusted devices.
package mfa

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/password/check"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// ErrRequired refuses to remove the last second factor of a user who must have one.
var ErrRequired = fault.New(fault.Forbidden, "mfa_required_by_policy", "A second factor is required for this account")

var (
	errAlreadyOn = fault.New(fault.Conflict, "mfa_already_enabled", "TOTP is already on; turn it off before setting it up again")
	errNotOn     = fault.New(fault.Conflict, "mfa_not_enabled", "MFA is not enabled")
)

// Service holds the rules of second factors.
type Service struct {
	cfg       *config.Config
	db        *store.DB
	keys      *keyring.Set
	hasher    *password.Hasher
	passwords *check.Checker
	accounts  *users.Service
	audit     *audit.Log
	outbox    *mail.Outbox
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, set *keyring.Set, hasher *password.Hasher, passwords *check.Checker, accounts *users.Service, log *audit.Log, outbox *mail.Outbox) *Service {
	return &Service{cfg: cfg, db: db, keys: set, hasher: hasher, passwords: passwords, accounts: accounts, audit: log, outbox: outbox}
}

// Status is the state of a user's second factors.
type Status struct {
	Enabled, Required, TOTP bool
	BackupCodesRemaining    int
}

// Status returns the state of the actor's second factors.
func (s *Service) Status(ctx context.Context, by access.Actor) (Status, error) {
	codes, err := factordb.BackupCodes(s.db.Read(ctx), by.ID())
	return Status{Enabled: by.User.HasSecondFactor(), Required: s.cfg.RequiresMFA(by.User.Role), TOTP: by.User.HasTOTP, BackupCodesRemaining: len(codes)}, err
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
		return s.FactorsChanged(tx, audit.Event{Action: audit.MFADisable, By: by, User: by.User}, func() { by.User.HasTOTP = false })
	})
}

func (s *Service) mayDisable(r store.Reader, user *userdb.User) error {
	hasPasskey, err := s.accounts.HasUsablePasskey(r, user.ID)
	switch {
	case err != nil:
		return err
	case s.cfg.RequiresMFA(user.Role) && !hasPasskey:
		return ErrRequired
	case !user.HasTOTP:
		return errNotOn
	}
	return nil
}

// FactorsChanged finishes any change to the factors of event's user: it stores the flags that
// edit sets, drops backup codes that no factor is left for, tells the user, and audits.
func (s *Service) FactorsChanged(tx *store.Tx, event audit.Event, edit func()) error {
	user := event.User
	if err := s.accounts.Change(tx, user, func() error { edit(); return nil }); err != nil {
		return err
	}
	if !user.HasSecondFactor() {
		if err := factordb.PutBackupCodes(tx, user.ID, nil); err != nil {
			return err
		}
	}
	if err := s.outbox.Notify(tx, user, mail.FactorChanged); err != nil {
		return err
	}
	return s.audit.Record(tx, event)
}
