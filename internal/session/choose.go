package session

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/session/token"
	"github.com/keyturn/keyturn/internal/store"
)

// maxTokens bounds the work that one request's cookies can cause.
const maxTokens = 32

// presented is an authentic refresh token with its session.
type presented struct {
	token.Refresh
	active *Active
}

// authenticate checks the MAC before anything else is made of a token, so that nobody can end a
// session by guessing an old generation.
func (s *Service) authenticate(ctx context.Context, text string, now store.Time) (presented, error) {
	refresh, ok := token.ParseRefresh(text)
	if !ok {
		return presented{}, token.ErrInvalid
	}
	active, err := s.find(ctx, keyOf(refresh.SessionID), now)
	if err == nil && !refresh.Authentic(s.keys, active.Refresh.Salt) {
		err = token.ErrInvalid
	}
	return presented{refresh, active}, err
}

// choose picks the token that counts: the newest good one, or else the newest retired one.
func (s *Service) choose(ctx context.Context, client Client, texts []string, now store.Time) (presented, error) {
	var candidates []presented
	var refusal error = ErrNotSignedIn
	for _, text := range texts[:min(len(texts), maxTokens)] {
		candidate, err := s.authenticate(ctx, text, now)
		if err == nil {
			err = s.checkBinding(candidate.active, client.Origin)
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
	return s.newestGood(ctx, client, candidates, now)
}

func (s *Service) newestGood(ctx context.Context, client Client, candidates []presented, now store.Time) (presented, error) {
	slices.SortStableFunc(candidates, func(a, b presented) int {
		return cmp.Or(cmp.Compare(b.active.CreatedAt, a.active.CreatedAt), cmp.Compare(b.Generation, a.Generation))
	})
	var good []presented
	for _, candidate := range candidates {
		// The counter in memory is not kept current.
		_, found, err := s.assess(s.db.Read(ctx), client, candidate.Refresh, now)
		if err != nil && !errors.Is(err, access.ErrSessionEnded) {
			return presented{}, err
		}
		if err == nil && found.honoured() {
			good = append(good, candidate)
		}
	}
	if len(good) == 0 {
		return candidates[0], nil
	}
	if slices.ContainsFunc(good, func(other presented) bool { return other.active.UserID != good[0].active.UserID }) {
		return presented{}, token.ErrInvalid
	}
	return good[0], nil
}
