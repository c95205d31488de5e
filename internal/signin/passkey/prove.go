package passkey

import (
	"context"
	"errors"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/signin/signedstate"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// Prove notes that the actor's session holds one of their passkeys, which so survives their joining another firm.
func (s *Service) Prove(ctx context.Context, by access.Actor, answer Answer) (*factordb.Passkey, error) {
	assertion, err := s.verifySignature(ctx, by.Origin, Use{User: by.User}, answer)
	if err == nil {
		err = by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
			if err := s.spend(tx, by.Origin, by.User, assertion); err != nil || by.Session.Proved.Has(sessiondb.Passkey, assertion.passkey.ID) {
				return err
			}
			proved := *by.Session
			proved.Proved = proved.Proved.And(assertion.credential())
			return sessiondb.Save(tx, &proved)
		})
	}
	// A signed-in client takes 401 to mean that its session is over.
	if refusal := fault.From(err); errors.Is(err, errRefused) || errors.Is(err, signedstate.ErrInvalid) {
		softened := *refusal
		softened.Kind = fault.Invalid
		return nil, &softened
	}
	if err != nil {
		return nil, err
	}
	return assertion.passkey, nil
}
