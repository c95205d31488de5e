package userdb

import (
	"time"

	"github.com/keyturn/keyturn/internal/store"
)

// Strikes counts recent failures towards a lock.
type Strikes struct {
	Failures     int
	FailingSince store.Time
	LockUntil    store.Time
	// Clearings is part of the key of any rate counter, so that clearing the strikes
	// also clears counters in other processes' memory.
	Clearings int
}

// Locked reports whether the lock holds at now.
func (s Strikes) Locked(now store.Time) bool { return s.LockUntil > now }

// Add counts a failure, and locks for window once there are limit of them within window.
// A limit of zero never locks, and failures during a lock do not lengthen it.
func (s Strikes) Add(now store.Time, limit int, window time.Duration) Strikes {
	if s.Locked(now) {
		return s
	}
	if s.LockUntil != 0 || now.Sub(s.FailingSince) >= window {
		s = Strikes{FailingSince: now, Clearings: s.Clearings}
	}
	if s.Failures++; limit > 0 && s.Failures >= limit && window > 0 {
		s.LockUntil = now.Add(window)
	}
	return s
}

// Cleared returns the strikes after a success or an unlock.
func (s Strikes) Cleared() Strikes { return Strikes{Clearings: s.Clearings + 1} }

// Columns returns the strikes as the columns of a table that embeds them.
func (s Strikes) Columns(prefix string) map[string]any {
	return map[string]any{
		prefix + "failures": s.Failures, prefix + "failing_since": s.FailingSince,
		prefix + "lock_until": s.LockUntil, prefix + "clearings": s.Clearings,
	}
}
