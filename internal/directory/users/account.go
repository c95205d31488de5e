// Package users holds the rules of users and firms: who may make and change them, and what each change ends.
package users

import (
	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/password/check"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Service holds the rules of accounts.
type Service struct {
	cfg       *config.Config
	db        *store.DB
	hasher    *password.Hasher
	passwords *check.Checker
	counters  *limit.Counters
	audit     *audit.Log
	outbox    *mail.Outbox
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, hasher *password.Hasher, passwords *check.Checker, counters *limit.Counters, log *audit.Log, outbox *mail.Outbox) *Service {
	return &Service{cfg: cfg, db: db, hasher: hasher, passwords: passwords, counters: counters, audit: log, outbox: outbox}
}

func (s *Service) level(user *userdb.User) role.Level { return s.cfg.Roles.Of(user.Role).Level }

// adminWork changes one user, for the admin as they are in this write. It may fill in details.
type adminWork func(tx *store.Tx, by access.Actor, user *userdb.User, details audit.Details) error

// administer authorises, makes and audits an admin's change to one user. One who changes firm gets an entry in each.
func (s *Service) administer(by access.Actor, action access.Action, auditAs string, id store.ID, work adminWork) (user *userdb.User, err error) {
	err = by.Write(s.db, s.cfg.Roles, action, func(tx *store.Tx, by access.Actor) (err error) {
		if user, err = access.TargetUser(tx.Reader, s.cfg.Roles, by, action, id); err != nil {
			return err
		}
		event, formerFirm := audit.Event{Action: auditAs, By: by, User: user, Details: audit.Details{}}, user.FirmID
		if err := work(tx, by, user, event.Details); err != nil {
			return err
		}
		if user.FirmID == formerFirm {
			return s.audit.Record(tx, event)
		}
		event.Details["fromFirmId"], event.Details["toFirmId"] = formerFirm, user.FirmID
		if user.FirmID != 0 {
			if err := s.audit.Record(tx, event); err != nil || formerFirm == 0 {
				return err
			}
		}
		// The user's new address or department is none of the former firm's business.
		delete(event.Details, "changes")
		event.FirmID = formerFirm
		return s.audit.Record(tx, event)
	})
	return user, err
}
