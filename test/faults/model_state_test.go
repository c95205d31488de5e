package faults

import (
	"slices"
	"time"
)

// This file is the model: what the manual promises, with no call to the server.

const (
	accessLife  = 15 * time.Minute
	sessionLife = 30 * 24 * time.Hour
	grace       = 30 * time.Second
	lockAfter   = 3
	lockWindow  = 15 * time.Minute
)

type firm struct {
	id     int64
	status string
}

type person struct {
	id                           int64
	name, password, role, status string
	firm                         *firm
	deleted                      bool

	failures                  int
	firstFailure, lockedUntil time.Time
}

// barred returns the error code that tells a person why they may not sign in, or "".
func (p *person) barred() string {
	switch {
	case p.status != "active":
		return "account_" + p.status
	case p.firm.status != "approved":
		return "firm_" + p.firm.status
	}
	return ""
}

func (p *person) locked(now time.Time) bool { return now.Before(p.lockedUntil) }

// tryPassword reports whether a password is accepted, and counts it if it is wrong.
func (p *person) tryPassword(now time.Time, password string) bool {
	switch {
	case p.deleted || p.locked(now):
		return false
	case password == p.password:
		p.unlock()
		return true
	case p.failures == 0 || !p.lockedUntil.IsZero() || now.Sub(p.firstFailure) >= lockWindow:
		p.failures, p.firstFailure, p.lockedUntil = 0, now, time.Time{}
	}
	if p.failures++; p.failures == lockAfter {
		p.lockedUntil = now.Add(lockWindow)
	}
	return false
}

func (p *person) unlock() { p.failures, p.lockedUntil = 0, time.Time{} }

// managing returns the status of a person's attempt to administer another.
func (p *person) managing(other *person) int {
	switch {
	case p.role != "admin":
		return 403
	case other.deleted || other.firm != p.firm:
		return 404
	}
	return 200
}

type accessToken struct {
	text    string
	expires time.Time
}

// session holds every token that it was ever given, oldest first.
type session struct {
	id                 string
	owner              *person
	access             []accessToken
	refresh            []string
	rotatedAt, expires time.Time
	ended              bool
	// The refresh tokens from firstChild on are the parent's children.
	parent      string
	firstChild  int
	recoverable bool
}

func (s *session) live(now time.Time) bool { return !s.ended && now.Before(s.expires) }

func (s *session) accepts(now time.Time, token accessToken) bool {
	return s.live(now) && now.Before(token.expires)
}

func (s *session) newestAccess() accessToken { return s.access[len(s.access)-1] }

func (s *session) newestRefresh() string { return s.refresh[len(s.refresh)-1] }

// accessExpiry returns when the access token ends that comes with the newest child.
func (s *session) accessExpiry(now time.Time) time.Time {
	if recovered := s.firstChild < len(s.refresh)-1; recovered {
		return s.rotatedAt.Add(time.Minute)
	}
	return now.Add(accessLife)
}

type verdict int

const (
	rotates verdict = iota
	repeats
	recovers
	theft
	refused
)

// judge returns what presenting one of the session's refresh tokens must lead to.
func (s *session) judge(now time.Time, token string) verdict {
	switch {
	case !s.live(now):
		return refused
	case slices.Contains(s.refresh[s.firstChild:], token):
		return rotates
	case token == s.parent && now.Sub(s.rotatedAt) <= grace:
		return repeats
	case token == s.parent && s.recoverable:
		// Every request here comes from the client that signed in.
		return recovers
	}
	return theft
}

type model struct {
	firms    []*firm
	people   []*person
	sessions []*session
	// audited counts the entries that the log must hold, by the query that finds them.
	audited map[string]int
}

func (m *model) endSessions(which func(*session) bool) {
	for _, s := range m.sessions {
		s.ended = s.ended || which(s)
	}
}

func (m *model) endSessionsOfTheBarred() {
	m.endSessions(func(s *session) bool { return s.owner.deleted || s.owner.barred() != "" })
}
