// Package leaving holds the rules by which people leave a firm or delete their account, a firm is deleted, and
// sign-ups that were never confirmed go. An admin's removal of one member is for directory/users.
package leaving

import (
	"context"
	"fmt"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/password/check"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Service holds the rules of leaving.
type Service struct {
	cfg       *config.Config
	db        *store.DB
	passwords *check.Checker
	accounts  *users.Service
	audit     *audit.Log
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, passwords *check.Checker, accounts *users.Service, log *audit.Log) *Service {
	return &Service{cfg: cfg, db: db, passwords: passwords, accounts: accounts, audit: log}
}

// Remains says what a deletion leaves behind.
func (s *Service) Remains() string {
	kept := "until the operator sets a retention period"
	if days := s.cfg.AuditRetention.Hours() / 24; days > 0 {
		kept = fmt.Sprintf("for %g days", days)
	}
	return "The audit log keeps its entries " + kept + ". They hold ids, usernames, e-mail addresses, roles, departments, " +
		"firms' names, IP addresses and browsers, and no password, metadata or preferences. Earlier backups are not changed."
}

// Leave ends the actor's membership in a firm. The account goes with its last, which takes a recent sign-in or the password.
func (s *Service) Leave(ctx context.Context, by access.Actor, firmID store.ID, typedPassword string) (accountDeleted bool, err error) {
	stale := s.passwords.RequireForDeletion(ctx, by, typedPassword)
	if stale != nil && typedPassword != "" {
		return false, stale
	}
	err = by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		member, err := userdb.ByID(tx.Reader, store.Scope{FirmID: firmID}, by.ID())
		if err != nil {
			return store.Named("Membership", err)
		}
		if err := s.accounts.RefuseLastAdmin(tx, member); err != nil {
			return err
		}
		if accountDeleted = !member.Shared; accountDeleted && stale != nil {
			return stale
		}
		return s.accounts.Remove(tx, by, member, nil)
	})
	return accountDeleted, err
}

// DeleteAccount takes the actor out of all their firms.
func (s *Service) DeleteAccount(ctx context.Context, by access.Actor, typedPassword string) error {
	if err := s.passwords.RequireForDeletion(ctx, by, typedPassword); err != nil {
		return err
	}
	return by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		all, err := userdb.InEachFirm(tx.Reader, by.ID())
		for i := 0; err == nil && i < len(all); i++ {
			err = s.accounts.RefuseLastAdmin(tx, &all[i])
		}
		if err != nil {
			return err
		}
		return s.accounts.RemoveAccount(tx, by, by.User)
	})
}
