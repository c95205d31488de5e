package config

import (
	"time"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// Passwords describes how passwords are chosen and hashed. A zero MaxAge never expires them.
type Passwords struct {
	Hash       string
	BcryptCost int
	MinLength  int
	Blocklist  bool
	// BreachList is the path of a list of leaked passwords, or empty.
	BreachList string
	// OwnNames are what users know the service as, and so would be guessed first.
	OwnNames   []string
	MaxAge     time.Duration
	WarnBefore time.Duration
	// History is how many of a user's last passwords cannot be chosen again.
	History int
}

func (r *reader) passwords() Passwords {
	return Passwords{
		BreachList: r.filePath(setting.PasswordBreachList),
		Hash:       r.choice(setting.PasswordHash),
		BcryptCost: r.integer(setting.BcryptCost),
		MinLength:  r.integer(setting.PasswordMinLength),
		Blocklist:  r.boolean(setting.PasswordBlocklist),
		History:    r.integer(setting.PasswordHistory),
		MaxAge:     r.durationInUnits(setting.PasswordMaxAgeDays),
		WarnBefore: r.durationInUnits(setting.PasswordWarnDays),
	}
}
