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

// Grant is a pair of tokens for a client.
type Grant struct {
	Live         *Live
	AccessToken  string
	RefreshToken string
	IssuedAt     store.Time
	// AccessExpires is when AccessToken does, and AccessLifetime how long it has if the session lasts.
	AccessExpires  store.Time
	AccessLifetime time.Duration
	// Replaces is the refresh token that was presented, if any.
	Replaces string
}

// FirstGrant returns the tokens of a session that Open has committed.
func (s *Service) FirstGrant(live *Live) (*Grant, error) {
	return s.grant(rotated{live: live, generation: live.Refresh.Generation})
}

func (s *Service) grant(child rotated) (grant *Grant, err error) {
	live, now := child.live, s.db.Now()
	terms := token.Terms{ID: opaque.NewID(), From: now, Lifetime: s.cfg.Tokens.AccessTTL}
	if child.recoveredAt != 0 {
		terms.Lifetime = min(terms.Lifetime, recoveredLifetime)
		// A repeat gets the same token again, unless a long grace or an outage has all but used it up.
		if now.Sub(child.recoveredAt) < terms.Lifetime*3/4-time.Second {
			terms.ID, terms.From = shortHash(fmt.Sprintln(live.ID, child.generation, live.User.ClaimsVersion)), child.recoveredAt
		}
	}
	grant = &Grant{
		Live: live, IssuedAt: now, AccessLifetime: terms.Lifetime - now.Sub(terms.From).Truncate(time.Second),
		RefreshToken: token.NewRefresh(s.keys.Current(config.RefreshSecret), live.ID, child.generation, live.Refresh.Salt),
	}
	grant.AccessToken, grant.AccessExpires, err = s.issuer.Issue(live.WithUser, terms)
	return grant, err
}
