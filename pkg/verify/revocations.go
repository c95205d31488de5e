package verify

import (
	"maps"
	"sync"
	"time"
)

// A revocation is one row of the feed.
type revocation struct {
	Type      string    `json:"type"`
	SessionID string    `json:"sid"`
	UserID    int64     `json:"userId"`
	Version   int64     `json:"ver"`
	Until     time.Time `json:"until"`
}

// revocations is what the feed has said about tokens that may still be unexpired.
type revocations struct {
	mu       sync.RWMutex
	sessions map[string]time.Time
	users    map[int64]lowestVersion
}

type lowestVersion struct {
	version int64
	until   time.Time
}

func newRevocations() *revocations {
	return &revocations{sessions: map[string]time.Time{}, users: map[int64]lowestVersion{}}
}

func (r *revocations) judge(token *payload) error {
	r.mu.RLock()
	defer r.mu.RUnlock()
	if _, ended := r.sessions[token.SessionID]; ended {
		return ErrRevoked
	}
	if token.Version < r.users[token.UserID].version {
		return ErrExpired
	}
	return nil
}

// add skips the types of row that a later Keyturn may introduce.
func (r *revocations) add(rows []revocation) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, row := range rows {
		switch row.Type {
		case "session":
			r.sessions[row.SessionID] = later(r.sessions[row.SessionID], row.Until)
		case "claims":
			old := r.users[row.UserID]
			r.users[row.UserID] = lowestVersion{max(old.version, row.Version), later(old.until, row.Until)}
		}
	}
}

// sweep forgets the rows whose tokens have all expired.
func (r *revocations) sweep(now time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	maps.DeleteFunc(r.sessions, func(_ string, until time.Time) bool { return until.Before(now) })
	maps.DeleteFunc(r.users, func(_ int64, lowest lowestVersion) bool { return lowest.until.Before(now) })
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
