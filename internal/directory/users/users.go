// Package users holds the rules of accounts: what makes one valid, how one is made, and every edit,
// each of which goes through Change. Links, sign-up, joining, leaving and firms have their own packages, and what an
// edit ends is for grants.
package users

import (
	"cmp"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/password/check"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Service holds the rules of accounts.
type Service struct {
	cfg       *config.Config
	db        *store.DB
	hasher    *password.Hasher
	passwords *check.Checker
	firms     *firms.Service
	audit     *audit.Log
	mailer    *mail.Mailer
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, hasher *password.Hasher, passwords *check.Checker, tenants *firms.Service, log *audit.Log, mailer *mail.Mailer) *Service {
	return &Service{cfg: cfg, db: db, hasher: hasher, passwords: passwords, firms: tenants, audit: log, mailer: mailer}
}

func (s *Service) level(user *userdb.User) role.Level { return access.RoleOf(s.cfg.Roles, user).Level }

// RoleName returns the name under which a member was given their role.
func (s *Service) RoleName(user *userdb.User) string {
	return cmp.Or(access.FirmRoleOf(user), access.RoleOf(s.cfg.Roles, user).Name)
}

// AdminWork changes one user, for the admin as they are in this write. It may fill in details.
type AdminWork func(tx *store.Tx, by access.Actor, user *userdb.User, details audit.Details) error

// Administer authorises, makes and audits an admin's change to one user. One who changes firm gets an entry in each.
func (s *Service) Administer(by access.Actor, action access.Action, auditAs string, id store.ID, work AdminWork) (user *userdb.User, err error) {
	err = by.Write(s.db, s.cfg.Roles, action, func(tx *store.Tx, by access.Actor) (err error) {
		if user, err = access.TargetUser(tx.Reader, s.cfg.Roles, by, action, id); err != nil {
			return err
		}
		return s.audited(tx, by, auditAs, user, work)
	})
	return user, err
}

func (s *Service) audited(tx *store.Tx, by access.Actor, auditAs string, user *userdb.User, work AdminWork) error {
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
}

// meansAllFirms reports whether a super admin has named a shared account without saying which of its firms.
func meansAllFirms(by access.Actor, user *userdb.User) bool {
	return user.Shared && by.FocusedReach().Everything
}

var errWhichFirm = fault.Input("This person belongs to several firms; say which membership is meant with ?firm_id=")
