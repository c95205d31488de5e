package users

import (
	"cmp"
	"errors"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// ErrLink is the one answer to a link that is unknown, expired, spent or void.
var ErrLink = fault.New(fault.Invalid, "invalid_link", "This link is no longer valid; ask for a new one")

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
	// The prefix tells the page to ask for an address.
	firstAdminLink = linkKind{purpose: "first_admin", page: "/setup", prefix: "first_", lifetime: 24 * time.Hour}
)

// Link is a link that has just been made; only its hash is kept.
type Link struct {
	URL       string
	ExpiresAt store.Time
}

func (s *Service) issueLink(tx *store.Tx, kind linkKind, user *userdb.User, issuer store.ID) (Link, error) {
	if issuer != 0 {
		if open, err := linkdb.CountIssuedBy(tx.Reader, issuer, tx.Now); err != nil || open >= maxLinksPerIssuer {
			return Link{}, cmp.Or[error](err, errTooManyLinks)
		}
	}
	text, hash := opaque.New(kind.prefix)
	link := Link{URL: s.cfg.PublicURL + kind.page + "#" + text, ExpiresAt: tx.Now.Add(kind.lifetime)}
	err := linkdb.Create(tx, &linkdb.Link{TokenHash: hash, Purpose: kind.purpose, UserID: user.ID, IssuerID: issuer, ExpiresAt: link.ExpiresAt})
	if err == nil && kind.mail != "" {
		err = s.outbox.SendLink(tx, user, kind.mail, link.URL, link.ExpiresAt)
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
		return nil, nil, ErrLink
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
	return nil, nil, ErrLink
}

// linkUser returns ErrLink if the link's reason to exist has gone.
func (s *Service) linkUser(r store.Reader, link *linkdb.Link) (user *userdb.User, err error) {
	switch {
	case link.UserID == 0:
		var someone bool
		if someone, err = userdb.Any(r); someone {
			err = ErrLink
		}
	case link.IssuerID == 0:
		// Only an admin's word lets an invitee in.
		if user, err = userdb.ByID(r, store.Everything, link.UserID); err == nil && user.Invited {
			err = ErrLink
		}
	default:
		user, err = s.userWithinReach(r, link.IssuerID, link.UserID)
	}
	if fault.IsKind(err, fault.NotFound) || fault.IsKind(err, fault.Forbidden) {
		return nil, ErrLink
	}
	return user, err
}

func (s *Service) userWithinReach(r store.Reader, adminID, userID store.ID) (*userdb.User, error) {
	admin, err := userdb.ByID(r, store.Everything, adminID)
	if err != nil {
		return nil, err
	}
	if barred := access.SignInRefusal(s.cfg.Roles, admin); barred != nil {
		return nil, barred
	}
	return access.TargetUser(r, s.cfg.Roles, access.Actor{User: admin, Level: s.level(admin)}, access.InviteUser, userID)
}

// voidUnauthorizedLinks removes the links that issuer could no longer make, so that giving the
// right back does not revive them.
func (s *Service) voidUnauthorizedLinks(tx *store.Tx, before, issuer *userdb.User) error {
	// Only a former super admin can be left with some links and not others.
	switch level := s.level(issuer); {
	case level == role.SuperAdmin && access.SignInRefusal(s.cfg.Roles, issuer) == nil:
		return nil
	case level < role.Admin || access.SignInRefusal(s.cfg.Roles, issuer) != nil || before.FirmID != 0 && before.FirmID != issuer.FirmID:
		return linkdb.DeleteIssuedBy(tx, issuer.ID)
	case s.level(before) == level:
		return nil
	}
	links, err := linkdb.IssuedBy(tx.Reader, issuer.ID)
	for i := 0; err == nil && i < len(links); i++ {
		if _, err = s.linkUser(tx.Reader, &links[i]); errors.Is(err, ErrLink) {
			err = linkdb.Delete(tx, links[i].TokenHash)
		}
	}
	return err
}

// Invite makes a user without a password, and the link with which they choose one.
func (s *Service) Invite(by access.Actor, draft Draft) (user *userdb.User, link Link, err error) {
	if user, err = s.draftFor(by, access.InviteUser, draft); err != nil {
		return nil, link, err
	}
	user.Invited = true
	err = by.Write(s.db, s.cfg.Roles, access.InviteUser, func(tx *store.Tx, by access.Actor) (err error) {
		if err = s.createAs(tx, by, access.InviteUser, audit.Invitation, user, draft); err == nil {
			link, err = s.issueLink(tx, invitationLink, user, by.ID())
		}
		return err
	})
	return user, link, err
}

// ResetLink voids a user's links and makes one that replaces their password and clears their second factors.
func (s *Service) ResetLink(by access.Actor, id store.ID) (link Link, err error) {
	_, err = s.administer(by, access.IssueResetLink, audit.ResetLink, id, func(tx *store.Tx, by access.Actor, user *userdb.User, _ audit.Details) (err error) {
		if err = linkdb.DeleteTo(tx, id); err == nil {
			link, err = s.issueLink(tx, resetLink, user, by.ID())
		}
		return err
	})
	return link, err
}

// FirstAdminLink returns a link that makes the first super admin, or the zero Link if there is a user.
func (s *Service) FirstAdminLink() (link Link, err error) {
	err = s.db.Write(func(tx *store.Tx) error {
		someone, err := userdb.Any(tx.Reader)
		if err == nil && !someone {
			link, err = s.issueLink(tx, firstAdminLink, &userdb.User{}, 0)
		}
		return err
	})
	return link, err
}
