// Package signup holds the rules by which a stranger applies for an account, by form or through a
// provider. Whom it makes is pending until an admin approves or, under open sign-up, the address is proved.
// No answer may tell whether an address is known.
package signup

import (
	"cmp"
	"context"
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

var errDomain = fault.New(fault.Forbidden, "domain_not_allowed", "Sign-up is not open to e-mail addresses at this domain; ask an admin for an invitation")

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

// Apply stores a pending user, and reports whether confirming the address will admit them. An address that is known
// gets the same answer after the same work.
func (s *Service) Apply(ctx context.Context, origin access.Origin, application Application) (selfServe bool, err error) {
	if !s.cfg.SignupOpen {
		return false, ErrClosed
	}
	user, firm, err := s.applicant(application)
	if err != nil {
		return false, err
	}
	rule := s.signupsPerAddress()
	if wait := s.counters.Wait(ctx, rule, origin.Network()); wait > 0 {
		return false, fault.TooMany(wait)
	}
	if user.PasswordHash, err = s.hasher.Accept(ctx, "password", application.Password); err != nil {
		return false, err
	}
	if wait := s.counters.Take(ctx, rule, origin.Network()); wait > 0 {
		return false, fault.TooMany(wait)
	}
	defer limit.EvenTime()()
	selfServe, mayRemind := user.AdmitOnProof, s.cfg.Signup.SelfServe && s.links.MayRemind(ctx, user.Email)
	return selfServe, s.db.Write(func(tx *store.Tx) error {
		return s.storeApplicant(tx, access.Stranger(origin), user, firm, application.Browser, mayRemind)
	})
}

// applicant returns the user and their firm. A firm with a name is new; one without is to be joined.
func (s *Service) applicant(application Application) (*userdb.User, *firmdb.Firm, error) {
	if _, err := normalize.Email("email", application.Email); err != nil {
		return nil, nil, err
	}
	draft := users.Draft{Profile: users.Profile{Names: application.Names, Email: &application.Email, Username: &application.Username}}
	if s.cfg.Signup.SelfServe && application.NewFirm == nil {
		application.FirmCode = cmp.Or(strings.TrimSpace(application.FirmCode), firms.DefaultCode)
	}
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
		user.UnprovenSignup, user.AdmitOnProof = true, s.needsNoApproval(firm)
	}
	return user, firm, err
}

// needsNoApproval is true of the default firm under open sign-up, and of a new firm if strangers may found one.
func (s *Service) needsNoApproval(firm *firmdb.Firm) bool {
	return s.cfg.Signup.SelfServe && (normalize.Key(firm.Code) == firms.DefaultCode || firm.Name != "" && s.cfg.Signup.FoundsFirms)
}

// newApplicant goes by level, since ROLES may have raised the role of that name.
func (s *Service) newApplicant(draft users.Draft, level role.Level) (*userdb.User, error) {
	if !s.cfg.Signup.Takes(strings.TrimSpace(*draft.Email)) {
		return nil, errDomain
	}
	given, err := s.cfg.Roles.At(level)
	if err != nil {
		return nil, err
	}
	draft.Role, draft.Status = given.Key, userdb.Pending
	return s.accounts.NewUser(draft)
}
