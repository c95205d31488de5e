package config

import (
	"math"
	"time"
)

// Limits bounds password guessing. A count of zero turns that limit off.
type Limits struct {
	PerAccount int
	// PerAddress counts the accounts for which one address may fail or ask for mail.
	PerAddress        int
	SignupsPerAddress int
	Window            time.Duration
	LockoutFailures   int
	LockoutWindow     time.Duration
}

func (r *reader) limits() Limits {
	perAccount := r.integer("AUTH_RATE_LIMIT_PER_MIN", 5, 0, math.MaxInt32)
	// An office shares one address, and so needs more room than one person does.
	const office = 30
	perAddress := 0
	if perAccount > 0 {
		perAddress = max(perAccount, office)
	}
	limits := Limits{
		PerAccount:        perAccount,
		PerAddress:        perAddress,
		SignupsPerAddress: perAccount,
		Window:            r.duration("AUTH_RATE_LIMIT_WINDOW", "1m", time.Second),
		LockoutFailures:   r.integer("LOCKOUT_MAX_FAILURES", 5, 0, math.MaxInt32),
		LockoutWindow:     r.count("LOCKOUT_WINDOW_MIN", "15", time.Minute, 0),
	}
	if given := r.integer("AUTH_RATE_LIMIT_PER_IP", perAddress, 0, math.MaxInt32); r.text("AUTH_RATE_LIMIT_PER_IP", "") != "" {
		limits.PerAddress, limits.SignupsPerAddress = given, given
	}
	return limits
}
