// Package links holds the rules of one-time links: invitations, reset links, the first admin's link,
// forgotten passwords, and the verification and change of addresses. It opens no session: signin/setuplink takes a spent
// link to the gate.
package links

import (
	"cmp"
	"errors"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/password/check"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Service holds the rules of one-time links.
type Service struct {
	cfg       *config.Config
	db        *store.DB
	hasher    *password.Hasher
	counters  *limit.Counters
	passwords *check.Checker
	accounts  *users.Service
	firms     *firms.Service
	audit     *audit.Log
	mailer    *mail.Mailer
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, hasher *password.Hasher, counters *limit.Counters, passwords *check.Checker, accounts *users.Service, tenants *firms.Service, log *audit.Log, mailer *mail.Mailer) *Service {
	return &Service{cfg: cfg, db: db, hasher: hasher, counters: counters, passwords: passwords, accounts: accounts, firms: tenants, audit: log, mailer: mailer}
}

// ErrInvalid is the one answer to a link that is unknown, expired, spent or void.
var ErrInvalid = fault.New(fault.Invalid, "invalid_link", "This link is no longer valid; ask for a new one")

const maxLinksPerIssuer = 10_000

var errTooManyLinks = fault.New(fault.Conflict, "too_many_links", "You have 10,000 invitations and reset links open; wait until some are used or expire")

// linkKind is what a one-time link is for.
type linkKind struct {
	// purpose is stored, so none may be renamed.
	purpose  string
	page     string
	prefix   string
	lifetime time.Duration
	// mail is set for a link that is mailed to its user.
	mail mail.Kind
}

var (
	invitationLink   = linkKind{purpose: "invitation", page: "/setup", lifetime: 72 * time.Hour, mail: mail.Invitation}
	resetLink        = linkKind{purpose: "reset", page: "/setup", lifetime: 24 * time.Hour}
	recoveryLink     = linkKind{purpose: "recovery", page: "/setup", lifetime: time.Hour, mail: mail.Recovery}
	verificationLink = linkKind{purpose: "verification", page: "/verify-email", lifetime: 24 * time.Hour, mail: mail.Verification}
	// The prefix tells the page to ask for the password.
	signupLink = linkKind{purpose: "verification", page: "/verify-email", prefix: "signup_", lifetime: 24 * time.Hour, mail: mail.Verification}
	// The prefix tells the page that this one needs the account's session or password.
	addressLink = linkKind{purpose: "new_address", page: "/verify-email", prefix: "change_", lifetime: time.Hour, mail: mail.NewAddress}
	// The prefix tells the page to ask for an address.
	firstAdminLink = linkKind{purpose: "first_admin", page: "/setup", prefix: "first_", lifetime: 24 * time.Hour}
)

// Link is a link that has just been made; only its hash is kept.
type Link struct {
	URL       string
	ExpiresAt store.Time
}

// issuer is the admin on whose word a link is made, if any.
type issuer struct{ id, membershipID store.ID }

func issuedBy(by access.Actor) issuer { return issuer{by.ID(), by.User.MembershipID} }

func (s *Service) issueLink(tx *store.Tx, kind linkKind, user *userdb.User, by issuer) (Link, error) {
	if by.id != 0 {
		if open, err := linkdb.CountIssuedBy(tx.Reader, by.id, tx.Now); err != nil || open >= maxLinksPerIssuer {
			return Link{}, cmp.Or[error](err, errTooManyLinks)
		}
	}
	return s.storeLink(tx, kind, user.Email, &linkdb.Link{UserID: user.ID, IssuerID: by.id, IssuerMembershipID: by.membershipID})
}

// storeLink completes and stores a link, and mails it to an address if its kind is mailed.
func (s *Service) storeLink(tx *store.Tx, kind linkKind, address string, stored *linkdb.Link) (Link, error) {
	text, hash := opaque.New(kind.prefix)
	link := Link{URL: s.cfg.PublicURL + kind.page + "#" + text, ExpiresAt: tx.Now.Add(kind.lifetime)}
	stored.TokenHash, stored.Purpose, stored.Prefix, stored.ExpiresAt = hash, kind.purpose, kind.prefix, link.ExpiresAt
	err := linkdb.Create(tx, stored)
	if err == nil && kind.mail != "" {
		err = s.mailer.SendLinkTo(tx, address, stored.UserID, kind.mail, link.URL, link.ExpiresAt)
	}
	return link, err
}

// openLink returns a live link of one of the kinds, and its user if it has one.
func (s *Service) openLink(r store.Reader, text string, kinds ...linkKind) (*linkdb.Link, *userdb.User, error) {
	if text == "" {
		return nil, nil, fault.Input("token is required")
	}
	link, err := linkdb.ByToken(r, opaque.Hash(text), s.db.Now())
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil, ErrInvalid
	}
	if err != nil {
		return nil, nil, err
	}
	for _, kind := range kinds {
		if kind.purpose == link.Purpose {
			user, err := s.linkUser(r, link)
			return link, user, err
		}
	}
	return nil, nil, ErrInvalid
}

// linkUser returns ErrInvalid if the link's reason to exist has gone.
func (s *Service) linkUser(r store.Reader, link *linkdb.Link) (user *userdb.User, err error) {
	switch {
	case link.UserID == 0:
		var someone bool
		if someone, err = userdb.Any(r); someone {
			err = ErrInvalid
		}
	case link.IssuerID == 0:
		// Only an admin's word lets an invitee in.
		if user, err = userdb.ByID(r, store.Everything, link.UserID); err == nil && user.Invited {
			err = ErrInvalid
		}
	default:
		if user, err = grants.UserOfIssuedLink(r, s.cfg.Roles, link); err == nil && user == nil {
			err = ErrInvalid
		}
	}
	if fault.IsKind(err, fault.NotFound) {
		return nil, ErrInvalid
	}
	return user, err
}

// mailsPerAccount keeps anybody from filling one person's inbox.
var mailsPerAccount = limit.Rule{Name: "mails", Limit: 3, Window: 15 * time.Minute}

func (s *Service) perAddress(name string) limit.Rule {
	return limit.Rule{Name: name, Limit: s.cfg.Limits.PerAddress, Window: s.cfg.Limits.Window}
}
