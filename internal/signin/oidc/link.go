package oidc

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/grants"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/signin/signedstate"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/identitydb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Link finishes linking, in the session that started it.
func (r *Return) Link(ctx context.Context, by access.Actor) error {
	if by.Session == nil || by.Session.ID != r.attempt.LinkingSession {
		return r.refuse(ctx, by, signedstate.ErrInvalid)
	}
	found, err := r.identify(ctx, by)
	if err != nil {
		return err
	}
	s := r.service
	return by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		if err := r.ticket.Spend(tx); err != nil {
			return err
		}
		if err := r.link(tx, by, by.User, found); err != nil {
			return err
		}
		return s.mailer.Notify(tx, by.User, mail.ProviderChanged)
	})
}

func (r *Return) link(tx *store.Tx, by access.Actor, user *userdb.User, found profile) error {
	p := r.provider
	own, err := identitydb.Of(tx.Reader, user.ID)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(own, func(identity identitydb.Identity) bool { return identity.Issuer == p.Issuer }) {
		return fault.New(fault.Conflict, "duplicate", p.Name+" is already linked to your account; unlink it first")
	}
	if _, err := identitydb.BySubject(tx.Reader, p.Issuer, found.subject); !errors.Is(err, store.ErrNotFound) {
		return cmp.Or[error](err, fault.New(fault.Conflict, "duplicate", "This "+p.Name+" account is already linked to somebody else"))
	}
	identity := &identitydb.Identity{UserID: user.ID, Issuer: p.Issuer, Subject: found.subject, Label: found.label(), CreatedAt: tx.Now}
	if err := identitydb.Create(tx, identity); err != nil {
		return err
	}
	return r.service.record(tx, audit.ProviderLink, by, user, identity)
}

func (s *Service) record(tx *store.Tx, action string, by access.Actor, user *userdb.User, identity *identitydb.Identity) error {
	p, _ := s.cfg.ProviderFor(identity.Issuer)
	details := audit.Details{"provider": p.ID, "issuer": identity.Issuer, "subject": identity.Subject}
	return s.audit.Record(tx, audit.Event{Action: action, By: by, User: user, Details: details})
}

// Identity is a link as it is shown. Provider is empty when its issuer is no longer configured.
type Identity struct {
	ID         int64      `json:"id"`
	Provider   string     `json:"provider"`
	Issuer     string     `json:"issuer"`
	Label      string     `json:"label"`
	CreatedAt  store.Time `json:"createdAt"`
	LastUsedAt store.Time `json:"lastUsedAt"`
}

// Identities returns the actor's links, and whether they have a password beside them.
func (s *Service) Identities(ctx context.Context, by access.Actor) (shown []Identity, hasPassword bool, err error) {
	r := s.db.Read(ctx)
	user, err := userdb.ByID(r, store.Everything, by.ID())
	if err != nil {
		return nil, false, err
	}
	stored, err := identitydb.Of(r, user.ID)
	shown = make([]Identity, len(stored))
	for i, identity := range stored {
		p, _ := s.cfg.ProviderFor(identity.Issuer)
		shown[i] = Identity{ID: identity.ID, Provider: p.ID, Issuer: identity.Issuer, Label: identity.Label, CreatedAt: identity.CreatedAt, LastUsedAt: identity.LastUsedAt}
	}
	return shown, user.PasswordHash != "", err
}

// Unlink removes one of the actor's links, unless it is their only way in.
func (s *Service) Unlink(ctx context.Context, by access.Actor, id int64, typedPassword string) error {
	if err := s.passwords.RequirePasswordOrFreshSignIn(ctx, by, typedPassword); err != nil {
		return err
	}
	return by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		own, err := identitydb.Of(tx.Reader, by.ID())
		if err != nil {
			return err
		}
		i := slices.IndexFunc(own, func(identity identitydb.Identity) bool { return identity.ID == id })
		if i < 0 {
			return fault.Missing("Linked account")
		}
		if err := identitydb.Delete(tx, id); err != nil {
			return err
		}
		if err := s.accounts.RefuseLosingLastWayIn(tx, by.User); err != nil {
			return err
		}
		// A sign-in that the link has begun must not be finished without it.
		if err := grants.End(tx, s.cfg.Roles, grants.Loss{Cause: grants.ProviderUnlinked, User: by.User}); err != nil {
			return err
		}
		if err := s.mailer.Notify(tx, by.User, mail.ProviderChanged); err != nil {
			return err
		}
		return s.record(tx, audit.ProviderUnlink, by, by.User, &own[i])
	})
}
