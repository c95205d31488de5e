package links

import (
	"context"
	"errors"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// ForgotPassword mails a reset link if the address belongs to somebody who may sign in.
// Neither the answer nor its timing says whether it did.
func (s *Service) ForgotPassword(ctx context.Context, origin access.Origin, email string) error {
	if err := s.mailer.Require(); err != nil {
		return err
	}
	email, err := normalize.Email("email", email)
	if err != nil {
		return err
	}
	defer limit.EvenTime()()
	event := audit.Event{Action: audit.PasswordForgot, By: access.Stranger(origin)}
	wait := s.counters.Take(ctx, s.perAddress("forgot"), origin.Network())
	if wait == 0 {
		wait = s.counters.Take(ctx, mailsPerAccount, "forgot:"+opaque.Hash(normalize.Key(email)))
	}
	if wait > 0 {
		_ = s.audit.Refuse(ctx, event, fault.TooMany(wait))
		return nil
	}
	return s.db.Write(func(tx *store.Tx) error {
		switch user, err := s.whereAdmitted(tx.Reader, email); {
		case errors.Is(err, store.ErrNotFound), err == nil && normalize.Key(user.Email) != normalize.Key(email):
			event.Reason = "unknown_account"
		case err != nil:
			return err
		default:
			event.User = user
			if barred := access.SignInRefusal(s.cfg.Roles, user); barred != nil {
				event.Reason = barred.Code
			} else if err := s.issueRecovery(tx, user); errors.Is(err, ErrInvalid) {
				event.Reason = "invitation_ended"
			} else if err != nil {
				return err
			}
		}
		return s.audit.Record(tx, event)
	})
}

// whereAdmitted finds a user as a member who may sign in, if they are one anywhere.
func (s *Service) whereAdmitted(r store.Reader, name string) (*userdb.User, error) {
	user, err := userdb.ByName(r, name)
	if err != nil || !user.Shared {
		return user, err
	}
	all, err := userdb.InEachFirm(r, user.ID)
	if at := slices.IndexFunc(all, func(member userdb.User) bool { return access.SignInRefusal(s.cfg.Roles, &member) == nil }); at >= 0 {
		return &all[at], nil
	}
	return user, err
}

// issueRecovery mails a reset link. An invitee's rests on the admin's link and ends with it;
// if that has ended already, the result is ErrInvalid.
func (s *Service) issueRecovery(tx *store.Tx, user *userdb.User) error {
	if !user.Invited {
		_, err := s.issueLink(tx, recoveryLink, user, issuer{})
		return err
	}
	links, err := linkdb.To(tx.Reader, user.ID, tx.Now)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(links, func(link linkdb.Link) bool {
		return link.Purpose == invitationLink.purpose || link.Purpose == resetLink.purpose
	})
	if at < 0 {
		return ErrInvalid
	}
	if _, err := s.linkUser(tx.Reader, &links[at]); err != nil {
		return err
	}
	kind := recoveryLink
	kind.lifetime = min(kind.lifetime, links[at].ExpiresAt.Sub(tx.Now))
	_, err = s.issueLink(tx, kind, user, issuer{links[at].IssuerID, links[at].IssuerMembershipID})
	if errors.Is(err, errTooManyLinks) {
		// The answer must not show that this address has an account.
		return ErrInvalid
	}
	return err
}
