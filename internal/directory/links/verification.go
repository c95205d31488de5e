package links

import (
	"context"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// SendVerification mails the actor a link that verifies their address.
func (s *Service) SendVerification(ctx context.Context, by access.Actor) error {
	if err := s.mailer.Require(); err != nil {
		return err
	}
	if by.User.Email == "" {
		return fault.Input("email is not set on this account; an admin can add one")
	}
	wait := s.counters.Take(ctx, mailsPerAccount, "verify:"+by.ID().String())
	if wait == 0 {
		wait = s.counters.Take(ctx, s.perAddress("verify"), by.Network())
	}
	if wait > 0 {
		return fault.TooMany(wait)
	}
	return by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		kind := verificationLink
		if by.User.UnprovenSignup {
			kind = signupLink
		}
		if _, err := s.issueLink(tx, kind, by.User, issuer{}); err != nil {
			return err
		}
		return s.audit.Record(tx, audit.Event{Action: audit.EmailVerifySend, By: by, User: by.User})
	})
}

// Verification is what somebody sends with a verification link. A stranger can sign up with any
// address, so a sign-up's password stays only if the link's reader shows that it is theirs: by
// sending it, by being signed in, or by having the browser that signed up.
type Verification struct {
	Token    string
	Password string
	// Browser is what signup.Application.Browser was, if this browser has signed up.
	Browser string
}

// Verified is what a verification link has done beside verifying an address.
type Verified struct {
	// PasswordRemoved says that the account is left without the password that it had, which a password in the request would have replaced.
	PasswordRemoved bool
	// Activated says that an open sign-up is now a member.
	Activated      bool
	AddressChanged bool
}

// VerifyEmail spends a verification link, or one that confirms a new address.
func (s *Service) VerifyEmail(ctx context.Context, by access.Actor, given Verification) (done Verified, err error) {
	opened, checked, err := s.openLink(s.db.Read(ctx), given.Token, verificationLink, addressLink)
	if err != nil {
		return done, err
	}
	if opened.Purpose == addressLink.purpose {
		return Verified{AddressChanged: true}, s.confirmAddress(ctx, by, checked, given)
	}
	keep, replacement, err := s.judgeSignupPassword(ctx, by, checked, given)
	if err != nil {
		return done, err
	}
	done.PasswordRemoved = !keep && replacement == ""
	// A password that has changed meanwhile has voided the link.
	err = s.db.Write(func(tx *store.Tx) error {
		link, user, err := s.openLink(tx.Reader, given.Token, verificationLink)
		if err != nil {
			return err
		}
		if err := linkdb.Delete(tx, link.TokenHash); err != nil {
			return err
		}
		if err := s.accounts.Change(tx, user, func() error { user.EmailVerified = true; return nil }); err != nil {
			return err
		}
		event := audit.Event{Action: audit.EmailVerify, By: access.Actor{Origin: by.Origin, User: user}, User: user}
		if err := s.audit.Record(tx, event); err != nil {
			return err
		}
		if done.Activated, err = s.admit(tx, event.By); err != nil || keep {
			return err
		}
		if err := s.accounts.ReplacePassword(tx, user, users.NewPassword{Hash: replacement}); err != nil {
			return err
		}
		event.Action, event.Details = audit.PasswordReset, audit.Details{"link": link.Purpose, "passwordRemoved": replacement == ""}
		return s.audit.Record(tx, event)
	})
	return done, err
}

func (s *Service) judgeSignupPassword(ctx context.Context, by access.Actor, user *userdb.User, given Verification) (keep bool, replacement string, err error) {
	switch {
	case !user.UnprovenSignup:
		return true, "", nil
	case given.Password == "":
		sameBrowser := given.Browser != "" && strings.HasPrefix(given.Token, signupLinkFor(given.Browser).prefix)
		return sameBrowser || by.IsOwnerOf(user), "", nil
	}
	if err := password.CheckTyped("password", given.Password); err != nil {
		return false, "", err
	}
	if keep, err = s.hasher.Verify(ctx, user.PasswordHash, given.Password); keep || err != nil {
		return keep, "", err
	}
	replacement, err = s.hasher.Accept(ctx, "password", given.Password)
	return false, replacement, err
}
