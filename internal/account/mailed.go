package account

import (
	"context"
	"errors"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/audit"
	"github.com/keyturn/keyturn/internal/fault"
	"github.com/keyturn/keyturn/internal/ident"
	"github.com/keyturn/keyturn/internal/limit"
	"github.com/keyturn/keyturn/internal/role"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/token"
)

// mailsPerAccount keeps anybody from filling one person's inbox.
var mailsPerAccount = limit.Rule{Name: "mails", Limit: 3, Window: 15 * time.Minute}

// evenTime returns a function that waits until a fixed time has passed, which hides that more or
// less is written for an address that is known.
func evenTime() (wait func()) {
	over := time.After(100 * time.Millisecond)
	return func() { <-over }
}

// ForgotPassword mails a reset link if the address belongs to somebody who may sign in.
// Neither the answer nor its timing says whether it did.
func (s *Service) ForgotPassword(ctx context.Context, origin access.Origin, email string) error {
	if err := s.outbox.Require(); err != nil {
		return err
	}
	email, err := ident.Email("email", email)
	if err != nil {
		return err
	}
	defer evenTime()()
	event := audit.Event{Action: audit.PasswordForgot, By: access.Stranger(origin)}
	wait := s.counters.Take(ctx, s.perAddress("forgot"), origin.Network())
	if wait == 0 {
		wait = s.counters.Take(ctx, mailsPerAccount, "forgot:"+token.Hash(ident.Key(email)))
	}
	if wait > 0 {
		_ = s.audit.Refuse(ctx, event, fault.TooMany(wait))
		return nil
	}
	return s.db.Write(func(tx *store.Tx) error {
		switch user, err := tx.UserByName(email); {
		case errors.Is(err, store.ErrNotFound), err == nil && ident.Key(user.Email) != ident.Key(email):
			event.Reason = "unknown_account"
		case err != nil:
			return err
		default:
			event.User = user
			if barred := access.Standing(s.cfg.Roles, user); barred != nil {
				event.Reason = barred.Code
			} else if _, err := s.issueLink(tx, recoveryLink, user, 0); err != nil {
				return err
			}
		}
		return s.audit.Record(tx, event)
	})
}

// SendVerification mails the actor a link that verifies their address.
func (s *Service) SendVerification(ctx context.Context, by access.Actor) error {
	if err := s.outbox.Require(); err != nil {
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
	return s.writeAs(by, role.User, access.NoKeys, func(tx *store.Tx, by access.Actor) error {
		if _, err := s.issueLink(tx, verificationLink, by.User, 0); err != nil {
			return err
		}
		return s.audit.Record(tx, audit.Event{Action: audit.EmailVerifySend, By: by, User: by.User})
	})
}

// VerifyEmail spends a verification link.
func (s *Service) VerifyEmail(origin access.Origin, linkToken string) error {
	return s.db.Write(func(tx *store.Tx) error {
		link, user, err := s.openLink(tx.Reader, linkToken, verificationLink)
		if err != nil {
			return err
		}
		if err := tx.DeleteLink(link.TokenHash); err != nil {
			return err
		}
		if err := s.Change(tx, user, func() error { user.EmailVerified = true; return nil }); err != nil {
			return err
		}
		return s.audit.Record(tx, audit.Event{Action: audit.EmailVerify, By: access.Actor{Origin: origin, User: user}, User: user})
	})
}
