// Package factor holds what all second factors share: their status, the backup codes, and what follows
// a change to any of them. It checks no code and no signature.
package factor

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
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// ErrRequired refuses to remove the last second factor of a user who must have one.
var ErrRequired = fault.New(fault.Forbidden, "mfa_required_by_policy", "A second factor is required for this account")

// ErrNotOn refuses what needs a factor that the user does not have.
var ErrNotOn = fault.New(fault.Conflict, "mfa_not_enabled", "MFA is not enabled")

// Service holds the rules of all second factors.
type Service struct {
	cfg       *config.Config
	db        *store.DB
	hasher    *password.Hasher
	passwords *check.Checker
	accounts  *users.Service
	audit     *audit.Log
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, hasher *password.Hasher, passwords *check.Checker, accounts *users.Service, log *audit.Log) *Service {
	return &Service{cfg: cfg, db: db, hasher: hasher, passwords: passwords, accounts: accounts, audit: log}
}

// Status is the state of a user's second factors.
type Status struct {
	Enabled, Required, TOTP bool
	BackupCodesRemaining    int
}

// Status returns the state of the actor's second factors.
func (s *Service) Status(ctx context.Context, by access.Actor) (Status, error) {
	codes, err := factordb.BackupCodes(s.db.Read(ctx), by.ID())
	required, policyErr := s.accounts.MustKeepFactor(s.db.Read(ctx), by.User)
	return Status{Enabled: by.User.HasSecondFactor(), Required: required, TOTP: by.User.HasTOTP, BackupCodesRemaining: len(codes)}, cmp.Or(err, policyErr)
}

// Changed finishes any change to the factors of event's user, whose flags edit sets, and audits it.
func (s *Service) Changed(tx *store.Tx, event audit.Event, edit func()) error {
	user, hadOne := event.User, event.User.HasSecondFactor()
	if err := s.accounts.ChangeFactors(tx, user, edit); err != nil {
		return err
	}
	// Setting up the first shows as much as the gate's own step of enrolment does.
	if session := event.By.Session; session != nil && !hadOne && user.HasSecondFactor() {
		if err := sessiondb.NoteSecondFactor(tx, session.ID); err != nil {
			return err
		}
	}
	return s.audit.Record(tx, event)
}
