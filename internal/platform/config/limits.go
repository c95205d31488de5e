package config

import (
	"time"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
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
	perAccount := r.integer(setting.RateLimitPerAccount)
	perAddress := 0
	if perAccount > 0 {
		perAddress = max(perAccount, setting.RateLimitPerAddress.Value.Default)
	}
	limits := Limits{
		PerAccount:        perAccount,
		PerAddress:        perAddress,
		SignupsPerAddress: perAccount,
		Window:            r.duration(setting.RateLimitWindow),
		LockoutFailures:   r.integer(setting.LockoutMaxFailures),
		LockoutWindow:     r.durationInUnits(setting.LockoutWindowMinutes),
	}
	if given := r.integer(setting.RateLimitPerAddress); r.written(setting.RateLimitPerAddress) != "" {
		limits.PerAddress, limits.SignupsPerAddress = given, given
	}
	return limits
}
