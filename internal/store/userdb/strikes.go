package store

import "time"

// Strikes counts recent failures towards a lock.
type Strikes struct {
	Failures     int
	FailingSince Time
	LockUntil    Time
	// Clearings is part of the key of any rate counter, so that clearing the strikes
	// also clears counters in other processes' memory.
	Clearings int
}

// Locked reports whether the lock holds at now.
func (s Strikes) Locked(now Time) bool { return s.LockUntil > now }

// Add counts a failure, and locks for window once there are limit of them within window.
// A limit of zero never locks, and failures during a lock do not lengthen it.
func (s Strikes) Add(now Time, limit int, window time.Duration) Strikes {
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

func (s Strikes) columns(prefix string) map[string]any {
	return map[string]any{
		prefix + "failures": s.Failures, prefix + "failing_since": s.FailingSince,
		prefix + "lock_until": s.LockUntil, prefix + "clearings": s.Clearings,
	}
}
