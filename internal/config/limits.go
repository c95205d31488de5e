package config

import (
	"math"
	"time"
)

// Limits bounds password guessing. A count of zero turns that limit off.
type Limits struct {
	PerAccount      int
	PerAddress      int
	Window          time.Duration
	LockoutFailures int
	LockoutWindow   time.Duration
}

func (r *reader) limits() Limits {
	perAccount := r.integer("AUTH_RATE_LIMIT_PER_MIN", 5, 0, math.MaxInt32)
	return Limits{
		PerAccount:      perAccount,
		PerAddress:      r.integer("AUTH_RATE_LIMIT_PER_IP", perAccount, 0, math.MaxInt32),
		Window:          r.duration("AUTH_RATE_LIMIT_WINDOW", "1m", time.Second),
		LockoutFailures: r.integer("LOCKOUT_MAX_FAILURES", 5, 0, math.MaxInt32),
		LockoutWindow:   r.count("LOCKOUT_WINDOW_MIN", "15", time.Minute, 0),
	}
}
