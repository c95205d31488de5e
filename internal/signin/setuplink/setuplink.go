// Package setuplink is signing in with an invitation, a reset link or the first admin's link.
// What such a link may do to the account is for directory/links.
package setuplink

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/links"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/store"
)

// Service holds the rules of signing in by link.
type Service struct {
	links *links.Service
	gate  *signin.Gate
}

// New returns the service.
func New(issuer *links.Service, gate *signin.Gate) *Service {
	return &Service{links: issuer, gate: gate}
}

// Login signs in by a one-time link, setting the password on the way.
func (s *Service) Login(ctx context.Context, origin access.Origin, setup links.Setup, remember bool) (*signin.Outcome, error) {
	spendLink, vouched, err := s.links.PrepareSetup(ctx, origin, setup)
	if err != nil {
		return nil, err
	}
	return s.gate.Write(ctx, func(tx *store.Tx) (*signin.Outcome, error) {
		user, err := spendLink(tx)
		if err != nil {
			return nil, err
		}
		return s.gate.Admit(tx, origin, user, signin.Proof{Methods: []string{signin.ByLink}, Remember: remember, Destination: signin.Destination{Vouched: vouched}})
	})
}
