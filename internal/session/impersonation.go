package session

import (
	"cmp"
	"context"
	"maps"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

const (
	longestImpersonation = time.Hour
	maxImpersonations    = 20
)

var (
	errTooManyImpersonations = fault.New(fault.Conflict, "too_many_sessions", "Too many sessions are open, of this user or of your impersonations; end some first")
	errNotImpersonating      = fault.New(fault.Conflict, "not_impersonating", "This session is not an impersonation")
)

// subordinate makes a new session an impersonation that rests on the admin's own. Held is how many the user has.
func (s *Service) subordinate(tx *store.Tx, stored *sessiondb.WithUser, admin access.Actor, held int) error {
	open, err := sessiondb.CountImpersonations(tx.Reader, admin.Session.ID, tx.Now)
	if err != nil || open >= maxImpersonations || held >= maxPerUser {
		return cmp.Or[error](err, errTooManyImpersonations)
	}
	stored.ParentID, stored.ImpersonatorID, stored.ImpersonatorName = admin.Session.ID, admin.ID(), admin.User.Username
	stored.ExpiresAt = min(stored.ExpiresAt, admin.Session.ExpiresAt, tx.Now.Add(longestImpersonation).Add(-time.Second))
	return claims.OfSession(s.cfg, stored).CheckFits(s.cfg)
}

// EndImpersonation ends the impersonation that these tokens belong to. It reports false if they have no live session.
func (s *Service) EndImpersonation(ctx context.Context, origin access.Origin, tokens []string) (ended bool, err error) {
	sessions, err := s.sessionsOf(ctx, tokens)
	if err != nil || len(sessions) == 0 {
		return false, err
	}
	if maps.DeleteFunc(sessions, func(_ string, active *Active) bool { return !active.Impersonated() }); len(sessions) == 0 {
		return false, errNotImpersonating
	}
	return true, s.endAll(sessions, audit.ImpersonationEnd, origin)
}

// EndDisallowedImpersonations ends those that were opened under a wider IMPERSONATION than the present one.
func (s *Service) EndDisallowedImpersonations() error {
	if s.cfg.Impersonation == "admins" {
		return nil
	}
	return s.db.Write(func(tx *store.Tx) error {
		ended, err := sessiondb.EndImpersonations(tx, s.cfg.Impersonation == "super_admins")
		if err != nil || ended == 0 {
			return err
		}
		details := audit.Details{"sessions": "impersonations", "ended": ended}
		return s.audit.Record(tx, audit.Event{Action: audit.SessionRevoke, By: access.Operator, Details: details})
	})
}
