package session

import (
	"fmt"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/session/token"
	"github.com/keyturn/keyturn/internal/store"
)

// recoveredLifetime makes a client that was given a second child use it soon, which shows up any other holder.
const recoveredLifetime = time.Minute

// Tokens is a pair of tokens for a client.
type Tokens struct {
	Session      *Active
	AccessToken  string
	RefreshToken string
	IssuedAt     store.Time
	// AccessExpires is when AccessToken does, and AccessLifetime how long it has if the session lasts.
	AccessExpires  store.Time
	AccessLifetime time.Duration
	// Replaces is the refresh token that was presented, if any.
	Replaces string
}

// FirstTokens returns the tokens of a session that Open has committed.
func (s *Service) FirstTokens(active *Active) (*Tokens, error) {
	return s.issueTokens(rotated{active: active, generation: active.Refresh.Generation})
}

func (s *Service) issueTokens(child rotated) (issued *Tokens, err error) {
	active, now := child.active, s.db.Now()
	terms := token.Terms{ID: opaque.NewID(), From: now, Lifetime: s.cfg.Tokens.AccessTTL}
	if child.recoveredAt != 0 {
		terms.Lifetime = min(terms.Lifetime, recoveredLifetime)
		// A repeat gets the same token again, unless a long grace or an outage has all but used it up.
		if now.Sub(child.recoveredAt) < terms.Lifetime*3/4-time.Second {
			terms.ID, terms.From = shortHash(fmt.Sprintln(active.ID, child.generation, active.User.ClaimsVersion)), child.recoveredAt
		}
	}
	issued = &Tokens{
		Session: active, IssuedAt: now, AccessLifetime: terms.Lifetime - now.Sub(terms.From).Truncate(time.Second),
		RefreshToken: token.NewRefresh(s.keys.Current(config.RefreshSecret), active.ID, child.generation, active.Refresh.Salt),
	}
	issued.AccessToken, issued.AccessExpires, err = s.issuer.Issue(active.WithUser, terms)
	return issued, err
}
