package session

import (
	"context"
	"slices"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// Client is who presents a refresh token.
type Client struct {
	access.Origin
	// Transparent is set when the client did not ask for a rotation.
	Transparent bool
	// RequestKey is the Idempotency-Key of a client that did.
	RequestKey string
}

// fingerprint stands for a browser on a network.
func fingerprint(origin access.Origin) string {
	return shortHash(origin.Network() + " " + origin.UserAgent)
}

func shortHash(text string) string {
	if text == "" {
		return ""
	}
	return opaque.Hash(text)[:24]
}

// knownTo reports whether the client is one that may have lost this session's last answer.
// A server that renders pages for the browser stands between two of the browser's own rotations,
// so the client before the last counts too.
func (c Client) knownTo(active *Active) bool {
	state, signedIn := &active.Refresh, fingerprint(access.Origin{IP: active.IP, UserAgent: active.UserAgent})
	return c.RequestKey != "" && shortHash(c.RequestKey) == state.RequestKey ||
		slices.Contains([]string{signedIn, state.PresentedBy, state.RecoveredBy, state.EarlierClient}, fingerprint(c.Origin))
}

// verdict is what an authentic refresh token turns out to be.
type verdict int

const (
	// unused is a child, or a token ahead of the newest: the database was restored or failed over.
	unused verdict = iota
	// repeated is the parent within its grace.
	repeated
	// lost is the parent, later, from a client that may have missed a recoverable answer.
	lost
	// lostByStranger would be lost, if the client were known.
	lostByStranger
	stolen
)

func (v verdict) honoured() bool { return v <= lost }

// classify judges a token by a session that was just read from r.
func (s *Service) classify(r store.Reader, active *Active, generation int64, client Client, now store.Time) (verdict, error) {
	state, grace := &active.Refresh, s.cfg.Tokens.RefreshGrace
	switch {
	case generation >= state.FirstChild():
		return unused, nil
	case generation != state.Parent() || grace == 0:
		return stolen, nil
	case now.Sub(state.RotatedAt) <= grace:
		return repeated, nil
	}
	served, err := sessiondb.ServedSince(r, state.RotatedAt, now, s.longestSilence())
	switch {
	case err != nil:
		return stolen, err
	case served <= grace:
		return repeated, nil
	case !state.Recoverable:
		return stolen, nil
	case client.knownTo(active):
		return lost, nil
	}
	return lostByStranger, nil
}

// HeartbeatInterval is how often Heartbeat must be called.
func (s *Service) HeartbeatInterval() time.Duration {
	return min(max(s.cfg.Tokens.RefreshGrace/10, 100*time.Millisecond), 3*time.Second)
}

func (s *Service) longestSilence() time.Duration { return 2 * s.HeartbeatInterval() }

// Heartbeat notes that this node is serving. The grace stands still while none is, since no client can retry then.
func (s *Service) Heartbeat(context.Context) error {
	if s.cfg.Tokens.RefreshGrace == 0 {
		return nil
	}
	return s.db.Write(func(tx *store.Tx) error { return sessiondb.Heartbeat(tx, s.longestSilence()) })
}
