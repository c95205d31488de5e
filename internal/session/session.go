// Package session opens, checks, rotates and ends sessions. It holds the rules of rotation and this node's
// cache of sessions. It checks no proof of who somebody is: only the gate in signin may have it open one.
package session

import (
	"context"
	"sync/atomic"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/revocation"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/session/token"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// The reasons why a request is not signed in, beside those of package token.
var (
	ErrNotSignedIn = fault.New(fault.Unauthenticated, "not_signed_in", "You are not signed in")
	ErrReused      = fault.New(fault.Unauthenticated, "token_reused", "This refresh token was already used, so the session has been ended; sign in again")
	ErrReplaced    = fault.New(fault.Unauthenticated, "token_replaced", "This refresh token has been replaced, and the request does not come from a client that the session knows")
	ErrMismatch    = fault.New(fault.Unauthenticated, "session_mismatch", "The session belongs to another address or browser; sign in again")
	ErrNeedsMFA    = fault.New(fault.Unauthenticated, "mfa_setup_required", "A second factor is now required; sign in again to set one up")
)

// Service holds the rules of sessions.
type Service struct {
	// Feed must be kept caught up for requests to be served from memory.
	Feed *revocation.Follower

	cfg       *config.Config
	db        *store.DB
	keys      *keyring.Set
	issuer    *token.Issuer
	audit     *audit.Log
	sessions  *sessionCache
	verified  *tokenCache
	rotations *store.Kind[*rotation]
}

// New returns the service.
func New(cfg *config.Config, db *store.DB, set *keyring.Set, issuer *token.Issuer, log *audit.Log) *Service {
	// A token takes about a quarter of what a session does with its share of a user.
	sessions := newSessionCache(cfg.CacheBytes*4/5, cfg.Tokens.IdleTimeout != 0)
	s := &Service{
		Feed: revocation.NewFollower(db, sessions),
		cfg:  cfg, db: db, keys: set, issuer: issuer, audit: log, sessions: sessions, verified: newTokenCache(cfg.CacheBytes / 5),
	}
	s.rotations = s.rotationKind()
	return s
}

// ForgetExpired gives back the memory of access tokens that are no longer good.
func (s *Service) ForgetExpired(context.Context) error {
	s.verified.forgetExpired(s.db.Now())
	return nil
}

// Active is a session with its user, as read at one moment. Requests share it, so it is read-only.
type Active struct {
	*sessiondb.WithUser
	// EncodedUser lets the API keep the user's JSON for as long as this copy is current.
	EncodedUser atomic.Pointer[[]byte]
	// lastUsed is shared by all copies from one entry of the cache.
	lastUsed *atomic.Int64
}

func newActive(stored *sessiondb.WithUser) *Active {
	active := &Active{WithUser: stored, lastUsed: new(atomic.Int64)}
	active.lastUsed.Store(int64(stored.Refresh.LastUsedAt))
	return active
}

// Actor returns the session's user as an actor. Authority comes from the stored user, never from a token.
func (s *Service) Actor(active *Active, origin access.Origin) access.Actor {
	return access.Actor{Origin: origin, User: &active.User, Level: access.RoleOf(s.cfg.Roles, &active.User).Level, Session: &active.Session}
}
