package session

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/session/token"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// Check returns the active session of an access token.
func (s *Service) Check(ctx context.Context, origin access.Origin, accessToken string) (*Active, error) {
	now := s.db.Now()
	active, err := s.sessionOf(ctx, accessToken, now)
	if err != nil {
		return nil, err
	}
	if err := s.checkBinding(active, origin); err != nil {
		return nil, err
	}
	s.touch(ctx, active, now)
	return active, nil
}

// Inspect is Check for a service that asks about somebody else's token, and so from another address.
func (s *Service) Inspect(ctx context.Context, accessToken string) (*Active, *claims.Claims, error) {
	now := s.db.Now()
	active, err := s.sessionOf(ctx, accessToken, now)
	if err != nil {
		return nil, nil, err
	}
	s.touch(ctx, active, now)
	says, err := s.issuer.Parse(accessToken, now)
	return active, says, err
}

func (s *Service) sessionOf(ctx context.Context, accessToken string, now store.Time) (*Active, error) {
	keysVersion, digest := s.issuer.KeysVersion(), digestOf(accessToken)
	verified, ok := s.verified.get(digest)
	if !ok || verified.keysVersion != keysVersion {
		says, err := s.issuer.Parse(accessToken, now)
		if err != nil {
			return nil, err
		}
		verified = verifiedToken{keyOf(says.SessionID), store.ID(says.UserID), store.TimeOf(says.ExpiresAt.Time), says.Version, keysVersion}
		s.verified.put(digest, verified)
	}
	if now >= verified.expires {
		return nil, token.ErrExpired
	}
	active, err := s.find(ctx, verified.session, now)
	// The token may come from another node, after a switch of firm that this one has not heard of yet.
	if err == nil && verified.claimsVersion > active.User.ClaimsVersion {
		active, err = s.load(s.db.Read(ctx), active.ID, now)
	}
	switch {
	case err != nil:
		return nil, err
	case active.UserID != verified.userID:
		return nil, token.ErrInvalid
	case verified.claimsVersion < active.LeastVersion:
		return nil, token.ErrExpired
	}
	return active, nil
}

// find returns a session that has not ended, from memory if that can be believed.
func (s *Service) find(ctx context.Context, key sessionKey, now store.Time) (*Active, error) {
	// Fresh is read first: once it is true, the evictions that it stands for are done.
	fresh := s.Feed.Fresh()
	active, stamp := s.sessions.get(key)
	// A copy that looks over is read again, since another node may have seen the session in use.
	if active != nil && fresh && !s.over(active, now) {
		return active, nil
	}
	active, err := s.load(s.db.Read(ctx), string(key[:]), now)
	if err == nil {
		s.sessions.put(active, stamp)
	}
	return active, err
}

func (s *Service) load(r store.Reader, id string, now store.Time) (*Active, error) {
	stored, err := sessiondb.ByID(r, id)
	if errors.Is(err, store.ErrNotFound) {
		return nil, access.ErrSessionEnded
	}
	if err != nil {
		return nil, err
	}
	active := newActive(stored)
	if s.over(active, now) {
		return nil, access.ErrSessionEnded
	}
	return active, nil
}

func (s *Service) over(active *Active, now store.Time) bool {
	return now >= active.ExpiresAt || store.Time(active.lastUsed.Load()) < s.IdleBefore(now) || access.SignInRefusal(s.cfg.Roles, &active.User) != nil ||
		active.Impersonated() && access.RoleOf(s.cfg.Roles, &active.User).Level >= role.Admin
}

func (s *Service) checkBinding(active *Active, origin access.Origin) error {
	settings := &s.cfg.Tokens
	if settings.BindUserAgent && active.UserAgent != origin.UserAgent || settings.BindIP && access.NetworkOf(active.IP) != origin.Network() {
		return audit.Concerning{Refusal: ErrMismatch, User: &active.User}
	}
	return nil
}

// touchInterval is how out of date the stored time of last use may be.
func (s *Service) touchInterval() time.Duration { return min(s.cfg.Tokens.IdleTimeout/10, time.Minute) }

// IdleBefore returns the last use before which a session has lapsed, or zero if sessions do not.
// It allows for the use that has not been stored yet, so nobody lapses early.
func (s *Service) IdleBefore(now store.Time) store.Time {
	if s.cfg.Tokens.IdleTimeout == 0 {
		return 0
	}
	return now.Add(-s.cfg.Tokens.IdleTimeout - s.touchInterval())
}

// touch stores a use, if there is an idle time-out for it to put off.
func (s *Service) touch(ctx context.Context, active *Active, now store.Time) {
	last := active.lastUsed.Load()
	if s.cfg.Tokens.IdleTimeout == 0 || now.Sub(store.Time(last)) < s.touchInterval() || !active.lastUsed.CompareAndSwap(last, int64(now)) {
		return
	}
	if err := s.db.Write(func(tx *store.Tx) error { sessiondb.Touch(tx, active.ID); return nil }); err != nil {
		active.lastUsed.Store(last)
		slog.WarnContext(ctx, "a session's last use could not be stored", "error", err)
	}
}
