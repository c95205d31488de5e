package session

import (
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// maxPerUser bounds what a script that signs in for every call can pile up.
const maxPerUser = 1000

// timeToAddAWay is the life of a session that an admin's word has opened in a way which the firm does not allow.
const timeToAddAWay = time.Hour

// Opening is what the gate knows of a new session.
type Opening struct {
	Methods      []string
	SecondFactor bool
	Proved       sessiondb.Credentials
	Remember     bool
	// Held is the user's tally, if this batch has read it.
	Held *sessiondb.Tally
	// Impersonator is the signed-in admin who is to act as the user, if any.
	Impersonator *access.Actor
}

// Open stores a new session in the member's firm. Only the sign-in gate may call it.
func (s *Service) Open(tx *store.Tx, origin access.Origin, user *userdb.User, opening Opening) (*Active, error) {
	id, held, err := opaque.NewID(), opening.Held, error(nil)
	if held == nil || held.Count >= maxPerUser {
		held = &sessiondb.Tally{}
		*held, err = sessiondb.Count(tx.Reader, user.ID)
	}
	count, newest := held.Count, held.Newest
	// An admin must not be able to push out the user's own sessions.
	if err == nil && count >= maxPerUser && opening.Impersonator == nil {
		err = s.makeRoom(tx, origin, user, count+1-maxPerUser)
	}
	if err != nil {
		return nil, err
	}
	// A user's sessions have a strict order.
	createdAt := max(tx.Now, newest.Add(time.Millisecond))
	stored := &sessiondb.WithUser{
		Session: sessiondb.Session{
			ID: id, UserID: user.ID, MembershipID: user.MembershipID, IP: origin.IP, UserAgent: origin.UserAgent,
			Methods: strings.Join(opening.Methods, " "), SecondFactor: opening.SecondFactor, Proved: opening.Proved,
			Remember: opening.Remember, CreatedAt: createdAt, ExpiresAt: tx.Now.Add(user.Policy.Shorten(s.cfg.Tokens.SessionTTL)),
		},
		Refresh: sessiondb.RefreshToken{
			SessionID: id, Salt: opaque.NewID(), RotatedAt: tx.Now, LastUsedAt: tx.Now,
			Rotation: sessiondb.Rotation{Generation: 1, ParentDistance: 1, KeyID: s.keys.Current(config.RefreshSecret).ID},
		},
		User: *user,
	}
	if opening.Impersonator == nil && !user.Policy.Allows(sessiondb.WayOf(opening.Methods)) {
		stored.ExpiresAt = min(stored.ExpiresAt, tx.Now.Add(timeToAddAWay))
	}
	if opening.Impersonator != nil {
		if err := s.subordinate(tx, stored, *opening.Impersonator, count); err != nil {
			return nil, err
		}
	}
	sessiondb.Create(tx, stored)
	return newActive(stored), nil
}

func (s *Service) makeRoom(tx *store.Tx, origin access.Origin, user *userdb.User, excess int) error {
	if err := sessiondb.EndStalest(tx, user.ID, excess); err != nil {
		return err
	}
	details := audit.Details{"sessions": "over_limit", "ended": excess}
	return s.audit.Record(tx, audit.Event{Action: audit.SessionRevoke, By: access.Actor{Origin: origin, User: user}, User: user, Details: details})
}
