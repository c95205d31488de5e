package signin

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/signin/oidc"
	"github.com/keyturn/keyturn/internal/store"
)

// ByProvider is the method of a sign-in through a provider. It is one factor, whatever the provider asked for.
const ByProvider = "provider"

// ThroughProvider signs in somebody who has come back from a provider.
func (s *Service) ThroughProvider(ctx context.Context, origin access.Origin, back *oidc.Return) (*Outcome, error) {
	spend, err := back.PrepareSignIn(ctx, origin)
	if err != nil {
		return nil, err
	}
	return s.Write(ctx, func(tx *store.Tx) (*Outcome, error) {
		user, err := spend(tx)
		if err != nil {
			return nil, err
		}
		return s.Admit(tx, origin, user, Proof{Methods: []string{ByProvider}, Remember: back.Remember()})
	})
}
