// Package members holds the rules by which somebody is invited into a firm and joins it, whether or not they
// have an account. No answer to an admin may tell which. It opens no session: signin/join takes a newcomer to the gate.
package members

import (
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/store"
)

// Service holds the rules of joining a firm.
type Service struct {
	cfg      *config.Config
	db       *store.DB
	counters *limit.Counters
	accounts *users.Service
	audit    *audit.Log
	mailer   *mail.Mailer
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, counters *limit.Counters, accounts *users.Service, log *audit.Log, mailer *mail.Mailer) *Service {
	return &Service{cfg: cfg, db: db, counters: counters, accounts: accounts, audit: log, mailer: mailer}
}
