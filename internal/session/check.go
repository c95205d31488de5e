package session

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/session/token"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// Check returns the live session of an access token.
func (s *Service) Check(ctx context.Context, origin access.Origin, accessToken string) (*Live, error) {
	now := s.db.Now()
	live, err := s.sessionOf(ctx, accessToken, now)
	if err != nil {
		return nil, err
	}
	if err := s.checkBinding(live, origin); err != nil {
		return nil, err
	}
	s.touch(ctx, live, now)
	return live, nil
}

// Inspect is Check for a service that asks about somebody else's token, and so from another address.
func (s *Service) Inspect(ctx context.Context, accessToken string) (*Live, *token.Claims, error) {
	now := s.db.Now()
	live, err := s.sessionOf(ctx, accessToken, now)
	if err != nil {
		return nil, nil, err
	}
	s.touch(ctx, live, now)
	claims, err := s.issuer.Parse(accessToken, now)
	return live, claims, err
}

func (s *Service) sessionOf(ctx context.Context, accessToken string, now store.Time) (*Live, error) {
	keysVersion := s.issuer.KeysVersion()
	verified, ok := s.verified.get(accessToken)
	if !ok || verified.keysVersion != keysVersion {
		claims, err := s.issuer.Parse(accessToken, now)
		if err != nil {
			return nil, err
		}
		verified = verifiedToken{claims.SessionID, store.ID(claims.UserID), store.TimeOf(claims.ExpiresAt.Time), keysVersion}
		s.verified.put(accessToken, verified)
	}
	if now >= verified.expires {
		return nil, token.ErrExpired
	}
	live, err := s.find(ctx, verified.sessionID, now)
	if err == nil && live.UserID != verified.userID {
		return nil, token.ErrInvalid
	}
	return live, err
}

// find returns a session that has not ended, from memory if that can be believed.
func (s *Service) find(ctx context.Context, id string, now store.Time) (*Live, error) {
	// Fresh is read first: once it is true, the evictions that it stands for are done.
	fresh := s.Feed.Fresh()
	live, stamp := s.sessions.get(id)
	// A copy that looks over is read again, since another node may have seen the session in use.
	if live != nil && fresh && !s.over(live, now) {
		return live, nil
	}
	live, err := s.load(s.db.Read(ctx), strings.Clone(id), now)
	if err == nil {
		s.sessions.put(live, stamp)
	}
	return live, err
}

func (s *Service) load(r store.Reader, id string, now store.Time) (*Live, error) {
	stored, err := sessiondb.ByID(r, id)
	if errors.Is(err, store.ErrNotFound) {
		return nil, access.ErrSessionEnded
	}
	if err != nil {
		return nil, err
	}
	live := newLive(stored)
	if s.over(live, now) {
		return nil, access.ErrSessionEnded
	}
	return live, nil
}

func (s *Service) over(live *Live, now store.Time) bool {
	return now >= live.ExpiresAt || store.Time(live.lastUsed.Load()) < s.IdleBefore(now) || access.Standing(s.cfg.Roles, &live.User) != nil
}

func (s *Service) checkBinding(live *Live, origin access.Origin) error {
	settings := &s.cfg.Tokens
	if settings.BindUserAgent && live.UserAgent != origin.UserAgent || settings.BindIP && access.NetworkOf(live.IP) != origin.Network() {
		return audit.Concerning{Refusal: ErrMismatch, User: &live.User}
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
func (s *Service) touch(ctx context.Context, live *Live, now store.Time) {
	last := live.lastUsed.Load()
	if s.cfg.Tokens.IdleTimeout == 0 || now.Sub(store.Time(last)) < s.touchInterval() || !live.lastUsed.CompareAndSwap(last, int64(now)) {
		return
	}
	if err := s.db.Write(func(tx *store.Tx) error { return sessiondb.Touch(tx, live.ID) }); err != nil {
		live.lastUsed.Store(last)
		slog.WarnContext(ctx, "a session's last use could not be stored", "error", err)
	}
}
