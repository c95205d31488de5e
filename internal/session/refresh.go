package session

import (
	"cmp"
	"context"
	"errors"
	"maps"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/session/token"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// Refresh trades a refresh token for a child of it and a new access token.
func (s *Service) Refresh(ctx context.Context, client Client, refreshTokens []string) (*Tokens, error) {
	now := s.db.Now()
	chosen, err := s.choose(ctx, client, refreshTokens, now)
	if err != nil {
		return nil, err
	}
	usual := &rotation{Step: sessiondb.Step{From: chosen.active.WithUser, To: s.nextAfter(chosen, client)}, active: chosen.active, origin: client.Origin}
	child := rotated{active: chosen.active, generation: usual.To.Generation}
	unlessMade := func(tx *store.Tx) (err error) {
		if !usual.Made {
			child, err = s.rotate(tx, client, chosen, now)
		}
		return err
	}
	if s.lacksFactor(chosen.active) {
		err = s.db.Write(unlessMade)
	} else {
		err = s.rotations.Write(s.db, usual, unlessMade)
	}
	if err != nil {
		return nil, err
	}
	return s.issueChild(child, chosen, now)
}

func (s *Service) issueChild(child rotated, chosen presented, now store.Time) (*Tokens, error) {
	child.active.lastUsed.Store(int64(now))
	issued, err := s.issueTokens(child)
	if err != nil {
		return nil, err
	}
	issued.Replaces = chosen.Text
	return issued, nil
}

// rotated is the child that a client is to get.
type rotated struct {
	active     *Active
	generation int64
	// recoveredAt is set for a child that was made in place of a lost one.
	recoveredAt store.Time
}

func (s *Service) nextAfter(chosen presented, client Client) sessiondb.Rotation {
	return sessiondb.Rotation{
		Generation: chosen.Generation + 1, ParentDistance: 1, KeyID: s.keys.Current(config.RefreshSecret).ID,
		Recoverable: client.Transparent || client.RequestKey != "", RequestKey: shortHash(client.RequestKey), Client: fingerprint(client.Origin),
	}
}

// A rotation is the usual one: the token is the newest and the copy in memory is right. The update itself proves both.
type rotation struct {
	sessiondb.Step
	active *Active
	origin access.Origin
}

func (s *Service) rotationKind() *store.Kind[*rotation] {
	return &store.Kind[*rotation]{
		Lead: func(tx *store.Tx, rotations []*rotation) {
			steps := make([]*sessiondb.Step, len(rotations))
			for i, r := range rotations {
				steps[i] = &r.Step
			}
			sessiondb.TakeSteps(tx, steps)
			auditdb.AskChainEnd(tx)
		},
		Gather: func(tx *store.Tx, rotations []*rotation) (err error) {
			for _, r := range rotations {
				if r.Made && err == nil {
					sessiondb.StartGrace(tx, &r.Step)
					err = s.audit.Record(tx, s.event(audit.TokenRefresh, r.active, r.origin))
				}
			}
			return err
		},
	}
}

// rotate judges the token by the session as it is stored.
func (s *Service) rotate(tx *store.Tx, client Client, chosen presented, now store.Time) (rotated, error) {
	next := s.nextAfter(chosen, client)
	active, found, err := s.judge(tx, client, chosen.Refresh, now)
	if err != nil {
		return rotated{}, err
	}
	state := &active.Refresh
	if found == repeated {
		child := rotated{active: active, generation: state.Generation}
		if state.OlderSiblings > 0 {
			child.recoveredAt = state.RotatedAt
		}
		return child, nil
	}
	child := rotated{active: active, generation: max(state.Generation, chosen.Generation) + 1}
	next.Generation, next.ParentDistance = child.generation, child.generation-chosen.Generation
	if found == lost {
		next.OlderSiblings, next.Recoverable, next.RequestKey = state.OlderSiblings+1, true, cmp.Or(next.RequestKey, state.RequestKey)
		child.recoveredAt = tx.Now
	}
	advanced, err := s.advance(tx, client, active, next)
	if err == nil && !advanced {
		err = errors.New("a session changed inside the write that had read it")
	}
	return child, err
}

func (s *Service) advance(tx *store.Tx, client Client, active *Active, next sessiondb.Rotation) (bool, error) {
	if advanced, err := sessiondb.Advance(tx, active.WithUser, next); !advanced {
		return false, err
	}
	action := audit.TokenRefresh
	if next.OlderSiblings > 0 {
		action = audit.TokenRecovery
	}
	return true, s.audit.Record(tx, s.event(action, active, client.Origin))
}

// Peek judges refresh tokens by the rules of Refresh, but spends none. It ends no session over a
// lost answer, whose loser may yet come back for it.
func (s *Service) Peek(ctx context.Context, origin access.Origin, refreshTokens []string) (*Active, error) {
	now, client := s.db.Now(), Client{Origin: origin}
	chosen, err := s.choose(ctx, client, refreshTokens, now)
	if err != nil {
		return nil, err
	}
	active, found, err := s.assess(s.db.Read(ctx), client, chosen.Refresh, now)
	switch {
	case err != nil:
	case found == lostByStranger:
		err = audit.Concerning{Refusal: ErrReplaced, User: &active.User}
	case found == stolen || s.lacksFactor(active):
		err = s.db.Write(func(tx *store.Tx) (err error) {
			active, _, err = s.judge(tx, client, chosen.Refresh, now)
			return err
		})
	}
	if err != nil {
		return nil, err
	}
	s.touch(ctx, active, now)
	return active, nil
}

// assess reads a token's session as it is now, and classifies the token.
func (s *Service) assess(r store.Reader, client Client, refresh token.Refresh, now store.Time) (*Active, verdict, error) {
	active, err := s.load(r, refresh.SessionID, now)
	if err != nil {
		return nil, stolen, err
	}
	found, err := s.classify(r, active, refresh.Generation, client, now)
	return active, found, err
}

// judge is assess, but ends the session if the token must not be honoured.
func (s *Service) judge(tx *store.Tx, client Client, refresh token.Refresh, now store.Time) (*Active, verdict, error) {
	active, found, err := s.assess(tx.Reader, client, refresh, now)
	if err != nil {
		return nil, found, err
	}
	event, refusal := s.event(audit.TokenRefresh, active, client.Origin), ErrNeedsMFA
	if !found.honoured() {
		event.Action, event.By, refusal = audit.TokenReuse, access.Stranger(client.Origin), ErrReused
	} else if !s.lacksFactor(active) {
		return active, found, nil
	}
	if _, err := sessiondb.End(tx, active.UserID, active.ID); err != nil {
		return nil, found, err
	}
	return nil, found, s.audit.Fail(tx, event, refusal)
}

func (s *Service) lacksFactor(active *Active) bool {
	return !active.User.HasSecondFactor() && !active.Impersonated() && access.MustHaveFactor(s.cfg, &active.User)
}

func (s *Service) event(action string, active *Active, origin access.Origin) audit.Event {
	details := audit.Details{"sessionId": active.ID}
	// The entry of a theft has no actor to take these from.
	if active.Impersonated() {
		maps.Copy(details, audit.OfImpersonation(&active.Session))
	}
	return audit.Event{Action: action, By: s.Actor(active, origin), User: &active.User, Details: details}
}
