// Package join is signing in for the first time, with an invitation into a firm and a new password. What an
// invitation makes, and joining with an account, are for directory/members.
package join

import (
	"cmp"
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/members"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/signin"
	"github.com/keyturn/keyturn/internal/store"
)

// Service holds the rules of joining without an account.
type Service struct {
	db      *store.DB
	hasher  *password.Hasher
	members *members.Service
	gate    *signin.Gate
}

// New returns the service.
func New(db *store.DB, hasher *password.Hasher, joiner *members.Service, gate *signin.Gate) *Service {
	return &Service{db: db, hasher: hasher, members: joiner, gate: gate}
}

// Newcomer is what somebody who is not signed in sends with an invitation.
type Newcomer struct {
	Token, Password string
	Names           users.Names
	Remember        bool
}

// Login makes the invited address an account in the inviting firm, and signs it in. If the gate refuses, the invitation is not spent.
func (s *Service) Login(ctx context.Context, by access.Actor, newcomer Newcomer) (*signin.Outcome, error) {
	tokenHash, err := members.TokenHash(newcomer.Token)
	if err != nil {
		return nil, err
	}
	if _, err := s.members.Open(s.db.Read(ctx), tokenHash); err != nil || newcomer.Password == "" {
		return nil, cmp.Or[error](err, members.ErrSignIn)
	}
	// The password is judged before the address, so that an admin cannot ask about an account without making one.
	hash, err := s.hasher.Accept(ctx, "password", newcomer.Password)
	if err != nil {
		return nil, err
	}
	return s.gate.Write(ctx, func(tx *store.Tx) (*signin.Outcome, error) {
		user, err := s.members.AcceptAsNewcomer(tx, by, tokenHash, newcomer.Names, hash)
		if err != nil {
			return nil, err
		}
		proof := signin.Proof{Methods: []string{signin.ByLink}, Remember: newcomer.Remember, Destination: signin.Destination{Vouched: true}}
		return s.gate.Admit(tx, by.Origin, user, proof)
	})
}
