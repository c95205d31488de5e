package session

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/audit"
	"github.com/keyturn/keyturn/internal/config"
	"github.com/keyturn/keyturn/internal/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/token"
)

// maxTokens bounds the work that one request's cookies can cause.
const maxTokens = 32

// presented is an authentic refresh token with its session.
type presented struct {
	token.Refresh
	live *Live
}

// Refresh retires a refresh token and returns its successor with a new access token.
func (s *Service) Refresh(ctx context.Context, origin access.Origin, refreshTokens []string) (*Grant, error) {
	now := s.db.Now()
	chosen, err := s.choose(ctx, origin, refreshTokens, now)
	if err != nil {
		return nil, err
	}
	keyID := s.keys.Current(config.RefreshSecret).ID
	successor := chosen.Generation + 1
	err = s.db.Write(func(tx *store.Tx) (err error) {
		advanced := false
		// Usually the copy in memory is right, and the update itself proves it.
		if !s.lacksFactor(chosen.live) {
			if advanced, err = tx.Advance(chosen.live.LiveSession, successor, keyID); err != nil {
				return err
			}
		}
		if !advanced {
			if chosen.live, err = s.judge(tx, origin, chosen.Refresh, now); err != nil {
				return err
			}
			// If this fails too, a racer has stored the same successor a moment ago.
			if advanced, err = tx.Advance(chosen.live.LiveSession, successor, keyID); err != nil || !advanced {
				return err
			}
		}
		return s.audit.Record(tx, s.event(audit.TokenRefresh, chosen.live, origin))
	})
	if err != nil {
		return nil, err
	}
	chosen.live.lastUsed.Store(int64(now))
	grant, err := s.grant(chosen.live, successor)
	if err != nil {
		return nil, err
	}
	grant.Replaces = chosen.Text
	return grant, nil
}

// Peek judges refresh tokens by every rule of Refresh, but spends none.
func (s *Service) Peek(ctx context.Context, origin access.Origin, refreshTokens []string) (*Live, error) {
	now := s.db.Now()
	chosen, err := s.choose(ctx, origin, refreshTokens, now)
	if err != nil {
		return nil, err
	}
	live, err := s.load(s.db.Read(ctx), chosen.SessionID, now)
	if err == nil && (s.reused(live, chosen.Refresh, now) || s.lacksFactor(live)) {
		err = s.db.Write(func(tx *store.Tx) (err error) {
			live, err = s.judge(tx, origin, chosen.Refresh, now)
			return err
		})
	}
	if err != nil {
		return nil, err
	}
	s.touch(ctx, live, now)
	return live, nil
}

// judge reads a token's session as it is now, and ends it if the token must not be honoured.
func (s *Service) judge(tx *store.Tx, origin access.Origin, refresh token.Refresh, now store.Time) (*Live, error) {
	live, err := s.load(tx.Reader, refresh.SessionID, now)
	if err != nil {
		return nil, err
	}
	event, refusal := s.event(audit.TokenRefresh, live, origin), ErrNeedsMFA
	if s.reused(live, refresh, now) {
		event.Action, event.By, refusal = audit.TokenReuse, access.Stranger(origin), ErrReused
	} else if !s.lacksFactor(live) {
		return live, nil
	}
	if _, err := tx.EndSession(live.UserID, live.ID); err != nil {
		return nil, err
	}
	return nil, s.audit.Fail(tx, event, refusal)
}

// reused reports whether a token is retired and past its grace. An authentic token that is ahead
// of the counter is good: the database has been restored from a backup since it was issued.
func (s *Service) reused(live *Live, refresh token.Refresh, now store.Time) bool {
	behind, grace := live.Refresh.Generation-refresh.Generation, s.cfg.Tokens.RefreshGrace
	return behind > 1 || behind == 1 && (grace == 0 || now.Sub(live.Refresh.RotatedAt) > grace)
}

func (s *Service) lacksFactor(live *Live) bool {
	return !live.User.HasSecondFactor() && s.cfg.RequiresMFA(live.User.Role)
}

func (s *Service) event(action string, live *Live, origin access.Origin) audit.Event {
	return audit.Event{Action: action, By: s.Actor(live, origin), User: &live.User, Details: audit.Details{"sessionId": live.ID}}
}

// authenticate checks the MAC before anything else is made of a token, so that nobody can end a
// session by guessing an old generation.
func (s *Service) authenticate(ctx context.Context, text string, now store.Time) (presented, error) {
	refresh, ok := token.ParseRefresh(text)
	if !ok {
		return presented{}, token.ErrInvalid
	}
	live, err := s.find(ctx, refresh.SessionID, now)
	if err == nil && !refresh.Authentic(s.keys, live.Refresh.Salt) {
		err = token.ErrInvalid
	}
	return presented{refresh, live}, err
}

// choose picks the token that counts: the newest good one, or else the newest retired one.
func (s *Service) choose(ctx context.Context, origin access.Origin, texts []string, now store.Time) (presented, error) {
	var candidates []presented
	var refusal error = ErrNotSignedIn
	for _, text := range texts[:min(len(texts), maxTokens)] {
		candidate, err := s.authenticate(ctx, text, now)
		if err == nil {
			err = s.checkBinding(candidate.live, origin)
		}
		switch {
		case err == nil:
			candidates = append(candidates, candidate)
		case fault.IsKind(err, fault.Unauthenticated):
			refusal = err
		default:
			return presented{}, err
		}
	}
	switch len(candidates) {
	case 0:
		return presented{}, refusal
	case 1:
		return candidates[0], nil
	}
	return s.newestGood(ctx, candidates, now)
}

func (s *Service) newestGood(ctx context.Context, candidates []presented, now store.Time) (presented, error) {
	slices.SortStableFunc(candidates, func(a, b presented) int {
		return cmp.Or(cmp.Compare(b.live.CreatedAt, a.live.CreatedAt), cmp.Compare(b.Generation, a.Generation))
	})
	var good []presented
	for _, candidate := range candidates {
		// The counter in memory is not kept current.
		live, err := s.load(s.db.Read(ctx), candidate.SessionID, now)
		if err != nil && !errors.Is(err, access.ErrSessionEnded) {
			return presented{}, err
		}
		if err == nil && !s.reused(live, candidate.Refresh, now) {
			good = append(good, candidate)
		}
	}
	if len(good) == 0 {
		return candidates[0], nil
	}
	if slices.ContainsFunc(good, func(other presented) bool { return other.live.UserID != good[0].live.UserID }) {
		return presented{}, token.ErrInvalid
	}
	return good[0], nil
}
