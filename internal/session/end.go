package session

import (
	"context"
	"errors"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/session/token"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// Logout ends the session of every authentic token, access or refresh, expired or retired too.
func (s *Service) Logout(ctx context.Context, origin access.Origin, tokens []string) error {
	sessions, err := s.sessionsOf(ctx, tokens)
	if err != nil {
		return err
	}
	return s.endAll(sessions, audit.Logout, origin)
}

// Supersede ends the same user's sessions whose cookies a new sign-in overwrites, since nobody
// could sign out of them any more.
func (s *Service) Supersede(ctx context.Context, origin access.Origin, newer *Active, tokens []string) error {
	sessions, err := s.sessionsOf(ctx, tokens)
	if err != nil {
		return err
	}
	for id, active := range sessions {
		if active.UserID != newer.UserID {
			delete(sessions, id)
		}
	}
	return s.endAll(sessions, audit.SessionRevoke, origin)
}

func (s *Service) sessionsOf(ctx context.Context, tokens []string) (map[string]*Active, error) {
	now, sessions := s.db.Now(), map[string]*Active{}
	for _, text := range tokens[:min(len(tokens), 2*maxTokens)] {
		found, err := s.authenticate(ctx, text, now)
		if errors.Is(err, token.ErrInvalid) {
			var says *claims.Claims
			if says, err = s.issuer.Parse(text, now); err == nil {
				found.active, err = s.find(ctx, keyOf(says.SessionID), now)
			}
		}
		if err == nil {
			sessions[found.active.ID] = found.active
		} else if !fault.IsKind(err, fault.Unauthenticated) {
			return nil, err
		}
	}
	return sessions, nil
}

func (s *Service) endAll(sessions map[string]*Active, action string, origin access.Origin) error {
	if len(sessions) == 0 {
		return nil
	}
	return s.db.Write(func(tx *store.Tx) error {
		for _, active := range sessions {
			ended, err := sessiondb.End(tx, active.UserID, active.ID)
			if ended && err == nil {
				err = s.audit.Record(tx, s.event(action, active, origin))
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// End ends one of the actor's own sessions. The entry goes to the firm that it acted in.
func (s *Service) End(by access.Actor, id string) error {
	if !opaque.IsID(id) {
		return fault.Missing("Session")
	}
	return by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		stored, err := sessiondb.ByID(tx.Reader, id)
		if err == nil && stored.UserID != by.ID() {
			err = store.ErrNotFound
		}
		if err != nil {
			return store.Named("Session", err)
		}
		if _, err := sessiondb.End(tx, by.ID(), id); err != nil {
			return err
		}
		event := s.event(audit.SessionRevoke, newActive(stored), by.Origin)
		event.By = by
		return s.audit.Record(tx, event)
	})
}

// EndOthers ends all of the actor's sessions but the one that asks.
func (s *Service) EndOthers(by access.Actor) error {
	return by.Write(s.db, s.cfg.Roles, access.UseOwnAccount, func(tx *store.Tx, by access.Actor) error {
		if err := sessiondb.EndAllOf(tx, by.ID(), by.Session.ID); err != nil {
			return err
		}
		return s.audit.Record(tx, audit.Event{Action: audit.SessionRevoke, By: by, User: by.User, Details: audit.Details{"sessions": "others"}})
	})
}
