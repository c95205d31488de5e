package oidc

import (
	"context"
	"errors"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/signup"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/signin/signedstate"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/identitydb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// SignIn signs in somebody who has come back from a provider.
func (r *Return) SignIn(ctx context.Context, origin access.Origin) (*signin.Outcome, error) {
	spend, err := r.prepareSignIn(ctx, origin)
	if err != nil {
		return nil, err
	}
	gate := r.service.gate
	return gate.Write(ctx, func(tx *store.Tx) (*signin.Outcome, error) {
		identity, err := spend(tx)
		if err != nil {
			return nil, err
		}
		user, err := userdb.ByID(tx.Reader, store.Everything, identity.UserID)
		if err != nil {
			return nil, err
		}
		return gate.Admit(tx, origin, user, signin.Proof{
			Methods: []string{signin.ByProvider}, Remember: r.attempt.Remember, Credentials: sessiondb.Credential(sessiondb.Identity, identity.ID),
			Destination: signin.Destination{FirmCode: r.attempt.FirmCode, OrAny: true},
		})
	})
}

// prepareSignIn asks the provider who has come back, and signs them up if they are new and may.
// It returns the write that spends the attempt and finds their link, for the sign-in gate to run.
func (r *Return) prepareSignIn(ctx context.Context, origin access.Origin) (func(*store.Tx) (*identitydb.Identity, error), error) {
	if r.Linking() {
		return nil, signedstate.ErrInvalid
	}
	found, err := r.identify(ctx, access.Stranger(origin))
	if err != nil {
		return nil, err
	}
	_, err = identitydb.BySubject(r.service.db.Read(ctx), r.provider.Issuer, found.subject)
	if errors.Is(err, store.ErrNotFound) {
		// A write of its own, since the gate undoes the write in which it refuses a pending user.
		err = r.signUp(ctx, origin, found)
	}
	return func(tx *store.Tx) (*identitydb.Identity, error) {
		identity, err := identitydb.BySubject(tx.Reader, r.provider.Issuer, found.subject)
		if errors.Is(err, store.ErrNotFound) {
			return nil, signedstate.ErrInvalid
		}
		if err != nil {
			return nil, err
		}
		if err := r.ticket.Spend(tx); err != nil {
			return nil, err
		}
		return identity, identitydb.RecordUse(tx, identity.ID, found.label())
	}, err
}

// signUp never links to a user who has the same address, even a verified one: a stranger may have
// made that account and chosen its password, and its owner merely opened the verification mail.
func (r *Return) signUp(ctx context.Context, origin access.Origin, found profile) error {
	s, by, name := r.service, access.Stranger(origin), r.provider.Name
	advice := "If you have an account, sign in another way and link " + name + " on its page"
	if !s.cfg.SignupOpen {
		return r.refuse(ctx, by, fault.New(fault.Forbidden, signup.ErrClosed.Code, "This "+name+" account is not linked to anyone here, and sign-up is closed. "+advice))
	}
	found, err := r.provider.forSignUp(ctx, found)
	if err != nil {
		return err
	}
	// Judged before the address is looked up, so only its owner learns whether it has an account.
	email, err := normalize.Email("email", found.email)
	if err != nil || !found.emailVerified {
		return r.refuse(ctx, by, fault.New(fault.Forbidden, "provider_email_unverified", "This "+name+" account has no verified e-mail address to sign up with. "+advice))
	}
	names := users.Names{Fullname: new(tidy(found.fullname)), FirstName: new(tidy(found.firstName)), LastName: new(tidy(found.lastName))}
	create, err := s.signups.PrepareNewcomer(ctx, origin, signup.Newcomer{Names: names, Email: email, FirmCode: r.attempt.FirmCode})
	if err != nil {
		return err
	}
	err = s.db.Write(func(tx *store.Tx) error {
		user, err := create(tx)
		if err != nil {
			return err
		}
		return r.link(tx, by, user, found)
	})
	if fault.IsKind(err, fault.Conflict) {
		return r.refuse(ctx, by, fault.New(fault.Conflict, "provider_not_linked",
			"An account with your address exists, but "+name+" is not linked to it. Sign in another way and link it there; if you did not make that account, tell an administrator"))
	}
	return err
}
