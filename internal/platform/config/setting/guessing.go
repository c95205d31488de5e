package setting

import "time"

var guessing = &Section{
	Title: "Guessing",
	Page:  "reference/limits.md#throttling",
	Note:  "A count of 0 turns that limit off.",
}

var RateLimitPerAccount = declare(guessing, Setting[Integer]{
	Name:  "AUTH_RATE_LIMIT_PER_MIN",
	Value: Integer{Default: 5, Max: Unbounded},
	Help:  "Failures of one account in a window before 429.",
})

// An office shares one address, and so needs more room than one person does.
var RateLimitPerAddress = declare(guessing, Setting[Integer]{
	Name:        "AUTH_RATE_LIMIT_PER_IP",
	Value:       Integer{Default: 30, Max: Unbounded},
	DefaultNote: "or `AUTH_RATE_LIMIT_PER_MIN` if that is higher or `0`",
	Help: "Different accounts that may fail from one IP address in a window, and mails that it may ask for. " +
		"When set, it also limits an IP address's sign-ups, which otherwise follow `AUTH_RATE_LIMIT_PER_MIN`.",
})

var RateLimitWindow = declare(guessing, Setting[Duration]{
	Name:  "AUTH_RATE_LIMIT_WINDOW",
	Value: Duration{Default: "1m", Min: time.Second},
	Help:  "The window of both rate limits.",
})

var LockoutMaxFailures = declare(guessing, Setting[Integer]{
	Name:  "LOCKOUT_MAX_FAILURES",
	Value: Integer{Default: 5, Max: Unbounded},
	Help:  "This many failures within `LOCKOUT_WINDOW_MIN` of the first lock the account.",
})

var LockoutWindowMinutes = declare(guessing, Setting[DurationInUnits]{
	Name:  "LOCKOUT_WINDOW_MIN",
	Value: DurationInUnits{Default: 15, Unit: time.Minute},
	Help:  "The minutes in which those failures count, and for which the lock lasts.",
})
