// Package users holds the rules of users and firms: who may make and change them, and what each change ends.
package users

import (
	"errors"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/password/check"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Service holds the rules of accounts.
type Service struct {
	cfg      *config.Config
	db       *store.DB
	hasher   *password.Hasher
	guard    *check.Guard
	counters *limit.Counters
	audit    *audit.Log
	outbox   *mail.Outbox
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, hasher *password.Hasher, g *check.Guard, counters *limit.Counters, log *audit.Log, outbox *mail.Outbox) *Service {
	return &Service{cfg: cfg, db: db, hasher: hasher, guard: g, counters: counters, audit: log, outbox: outbox}
}

func (s *Service) level(user *userdb.User) role.Level { return s.cfg.Roles.Of(user.Role).Level }

// writeAs runs a write for an actor who has level and scope as of that write.
func (s *Service) writeAs(by access.Actor, level role.Level, scope string, work func(*store.Tx, access.Actor) error) error {
	if err := by.Require(level, scope); err != nil {
		return err
	}
	return by.Write(s.db, s.cfg.Roles, func(tx *store.Tx, by access.Actor) error {
		if err := by.Require(level, scope); err != nil {
			return err
		}
		return work(tx, by)
	})
}

// manageable returns a user whom an admin may change.
func (s *Service) manageable(r store.Reader, by access.Actor, id store.ID) (*userdb.User, error) {
	user, err := userdb.ByID(r, by.Scope(), id)
	if err != nil {
		return nil, named("User", err)
	}
	return user, by.MayManage(s.level(user))
}

// adminAction is what an admin does to one user.
type adminAction struct {
	name string
	// scope is what an API key needs.
	scope string
	// notOnSelf is set where the admin would otherwise escape giving their own password.
	notOnSelf bool
}

func (s *Service) authorize(r store.Reader, by access.Actor, action adminAction, id store.ID) (*userdb.User, error) {
	if err := by.Require(role.Admin, action.scope); err != nil {
		return nil, err
	}
	if action.notOnSelf && id == by.ID() {
		return nil, fault.Denied("You cannot do this to your own account; use the routes of your account, or ask another admin")
	}
	return s.manageable(r, by, id)
}

// adminWork changes one user, for the admin as they are in this write. It may fill in details.
type adminWork func(tx *store.Tx, by access.Actor, user *userdb.User, details audit.Details) error

// administer authorises, makes and audits an admin's change to one user. One who changes firm gets an entry in each.
func (s *Service) administer(by access.Actor, action adminAction, id store.ID, work adminWork) (user *userdb.User, err error) {
	err = s.writeAs(by, role.Admin, action.scope, func(tx *store.Tx, by access.Actor) (err error) {
		if user, err = s.authorize(tx.Reader, by, action, id); err != nil {
			return err
		}
		event, formerFirm := audit.Event{Action: action.name, By: by, User: user, Details: audit.Details{}}, user.FirmID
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

// named says what it was that the store did not find.
func named(thing string, err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return fault.Missing(thing)
	}
	return err
}
