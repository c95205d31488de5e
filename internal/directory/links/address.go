package links

import (
	"cmp"
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

var errNotTheOwner = fault.New(fault.Unauthenticated, "sign_in_required", "Send the account's password with this link, or open it where you are signed in")

// RequestAddress mails a link to the address that the actor wants. Whether somebody has it shows only to its reader.
func (s *Service) RequestAddress(ctx context.Context, by access.Actor, address, typedPassword string) error {
	if err := s.mailer.Require(); err != nil {
		return err
	}
	address, err := normalize.Email("email", address)
	if err != nil {
		return err
	}
	if normalize.SameMailbox(address, by.User.Email) {
		return fault.Input("email is already your address")
	}
	if err := s.passwords.RequirePasswordOrFreshSignIn(ctx, by, typedPassword); err != nil {
		return err
	}
	wait := s.counters.Take(ctx, mailsPerAccount, "address:"+by.ID().String())
	if wait == 0 {
		wait = s.counters.Take(ctx, s.perAddress("verify"), by.Network())
	}
	if wait > 0 {
		return fault.TooMany(wait)
	}
	return by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		// An earlier link may have gone to a mistyped address.
		if err := linkdb.DeleteOfPurpose(tx, by.ID(), addressLink.purpose); err != nil {
			return err
		}
		if _, err := s.storeLink(tx, addressLink, address, &linkdb.Link{UserID: by.ID(), Address: address}); err != nil {
			return err
		}
		return s.audit.Record(tx, audit.Event{Action: audit.EmailChangeRequest, By: by, User: by.User, Details: audit.Details{"email": address}})
	})
}

// confirmAddress takes proof of the account too. Otherwise anybody could have a stranger, by one click, verify their address for them.
func (s *Service) confirmAddress(ctx context.Context, by access.Actor, owner *userdb.User, given Verification) error {
	if !by.IsOwnerOf(owner) {
		if given.Password == "" {
			return errNotTheOwner
		}
		by = access.Actor{Origin: by.Origin, User: owner}
		if _, err := s.passwords.RequirePassword(ctx, by, audit.EmailChange, "password", given.Password); err != nil {
			return err
		}
	}
	return s.db.Write(func(tx *store.Tx) error {
		link, user, err := s.openLink(tx.Reader, given.Token, addressLink)
		if err != nil {
			return err
		}
		if err := s.mailer.Notify(tx, user, mail.AddressChanged); err != nil {
			return err
		}
		before := *user
		err = s.accounts.Change(tx, user, func() error {
			_, err := users.Profile{Email: &link.Address}.Apply(user)
			user.EmailVerified = true
			return cmp.Or(err, users.CheckUnique(tx.Reader, &before, user))
		})
		if err != nil {
			return err
		}
		// Each firm knew the person by the old address.
		all, err := userdb.InEachFirm(tx.Reader, user.ID)
		details := audit.Details{}
		audit.NoteChange(details, "email", before.Email, user.Email)
		audit.NoteChange(details, "username", before.Username, user.Username)
		for i := 0; err == nil && i < len(all); i++ {
			err = s.audit.Record(tx, audit.Event{Action: audit.EmailChange, By: by, User: &all[i], Details: details})
		}
		return err
	})
}
