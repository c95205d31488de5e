// Package signup holds the rules by which a stranger applies for an account, by form or through a
// provider. It makes only pending users, and no answer may tell whether an address is known.
package signup

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/directory/links"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Service holds the rules of sign-up.
type Service struct {
	cfg      *config.Config
	db       *store.DB
	hasher   *password.Hasher
	counters *limit.Counters
	accounts *users.Service
	firms    *firms.Service
	links    *links.Service
	audit    *audit.Log
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, hasher *password.Hasher, counters *limit.Counters, accounts *users.Service, tenants *firms.Service, issuer *links.Service, log *audit.Log) *Service {
	return &Service{cfg: cfg, db: db, hasher: hasher, counters: counters, accounts: accounts, firms: tenants, links: issuer, audit: log}
}

// ErrClosed refuses a stranger's sign-up under REGISTRATION=closed.
var ErrClosed = fault.New(fault.Forbidden, "registration_closed", "Sign-up is closed; ask an admin for an invitation, or set REGISTRATION=approval")

// Application is a stranger's application: to join the firm with FirmCode, or to found NewFirm.
type Application struct {
	Names    users.Names
	Email    string
	Username string
	Password string
	FirmCode string
	NewFirm  *firms.Fields
	// Browser is a random text that the applicant's browser keeps; see links.Verification.
	Browser string
}

func (s *Service) signupsPerAddress() limit.Rule {
	return limit.Rule{Name: "signup", Limit: s.cfg.Limits.SignupsPerAddress, Window: s.cfg.Limits.Window}
}

// maxApplications bounds the pending users of one firm, and the pending firms.
const maxApplications = 10_000

var errQueueFull = fault.New(fault.Conflict, "too_many_applications", "Too many sign-ups are waiting for approval; ask an admin")

func checkQueue(waiting int64, err error) error {
	if err == nil && waiting >= maxApplications {
		return errQueueFull
	}
	return err
}

// Apply stores a pending user. An address that is known gets the same answer after the same work.
func (s *Service) Apply(ctx context.Context, origin access.Origin, application Application) error {
	if !s.cfg.SignupOpen {
		return ErrClosed
	}
	user, firm, err := s.applicant(application)
	if err != nil {
		return err
	}
	rule := s.signupsPerAddress()
	if wait := s.counters.Wait(ctx, rule, origin.Network()); wait > 0 {
		return fault.TooMany(wait)
	}
	if user.PasswordHash, err = s.hasher.Accept(ctx, "password", application.Password); err != nil {
		return err
	}
	if wait := s.counters.Take(ctx, rule, origin.Network()); wait > 0 {
		return fault.TooMany(wait)
	}
	defer limit.EvenTime()()
	return s.db.Write(func(tx *store.Tx) error {
		return s.storeApplicant(tx, access.Stranger(origin), user, firm, application.Browser)
	})
}

// applicant returns the user and their firm. A firm with a name is new; one without is to be joined.
func (s *Service) applicant(application Application) (*userdb.User, *firmdb.Firm, error) {
	if _, err := normalize.Email("email", application.Email); err != nil {
		return nil, nil, err
	}
	draft := users.Draft{Profile: users.Profile{Names: application.Names, Email: &application.Email, Username: &application.Username}}
	firm, level := &firmdb.Firm{}, role.User
	var err error
	switch {
	case (application.NewFirm == nil) == (strings.TrimSpace(application.FirmCode) == ""):
		err = fault.Input("give either firm_code, to join a firm, or firm, to found one")
	case application.NewFirm == nil:
		firm.Code, err = normalize.Required("firm_code", application.FirmCode)
	default:
		level = role.Admin
		if err = (firms.Fields{Name: application.NewFirm.Name, Code: application.NewFirm.Code}).Apply(firm); err != nil {
			err = fault.Input("firm.%v", err)
		} else if normalize.Key(firm.Code) == firms.DefaultCode {
			err = fault.Input("firm.code cannot be %q, which is reserved", firms.DefaultCode)
		}
	}
	if err != nil {
		return nil, nil, err
	}
	user, err := s.newApplicant(draft, level)
	if err == nil {
		user.UnprovenSignup = true
	}
	return user, firm, err
}

// newApplicant goes by level, since ROLES may have raised the role of that name.
func (s *Service) newApplicant(draft users.Draft, level role.Level) (*userdb.User, error) {
	given, err := s.cfg.Roles.At(level)
	if err != nil {
		return nil, err
	}
	draft.Role, draft.Status = given.Key, userdb.Pending
	return s.accounts.NewUser(draft)
}

func (s *Service) storeApplicant(tx *store.Tx, by access.Actor, user *userdb.User, firm *firmdb.Firm, browser string) error {
	known, err := userdb.ByName(tx.Reader, user.Email)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	// The firm is judged first, so that its errors do not depend on the address.
	if firm.Name == "" {
		firm, err = s.firmToJoin(tx, by, firm.Code)
	} else if repeated := known != nil && known.FirmStatus == firmdb.Pending && normalize.Key(known.FirmCode) == normalize.Key(firm.Code); !repeated {
		err = cmp.Or(firms.CheckCodeFree(tx.Reader, firm), checkQueue(firmdb.CountPending(tx.Reader)))
	}
	if err != nil {
		return err
	}
	if known != nil {
		return s.audit.Record(tx, audit.Event{Action: audit.Signup, By: by, User: known, Reason: "address_in_use"})
	}
	// Refusing a name that is taken would tell strangers which names exist.
	taken, err := userdb.NameTaken(tx.Reader, user.Username, 0)
	if err != nil {
		return err
	}
	if taken || strings.Contains(normalize.Key(user.Username), "@") {
		user.Username = user.Email
	}
	if firm.ID == 0 {
		if err := s.firms.Add(tx, by, firm, nil); err != nil {
			return err
		}
	}
	if err := s.accounts.Create(tx, by, user, firm.ID, audit.Signup); err != nil || !s.cfg.Mail.Enabled() {
		return err
	}
	return s.links.IssueToApplicant(tx, user, browser)
}

func (s *Service) firmToJoin(tx *store.Tx, by access.Actor, code string) (firm *firmdb.Firm, err error) {
	if normalize.Key(code) == firms.DefaultCode {
		firm, err = s.firms.Default(tx, by)
	} else {
		firm, err = firmdb.ByCode(tx.Reader, code)
	}
	if errors.Is(err, store.ErrNotFound) || err == nil && firm.Status != firmdb.Approved && firm.Status != firmdb.Pending {
		return nil, fault.Input("firm_code names no firm that can be joined")
	}
	if err != nil {
		return nil, err
	}
	return firm, checkQueue(userdb.CountPending(tx.Reader, firm.ID))
}
