package setting

var passwords = &Section{Title: "Passwords", Page: "reference/passwords.md"}

var PasswordHash = declare(passwords, Setting[Choice]{
	Name:  "PASSWORD_HASH",
	Value: Choice{Default: "argon2id", Options: []string{"argon2id", "bcrypt"}},
	Help:  "`argon2id` uses 19 MiB, 2 passes and 1 lane; `bcrypt` takes at most 72 bytes. Stored hashes follow at each user's next login.",
})

var BcryptCost = declare(passwords, Setting[Integer]{
	Name:  "BCRYPT_COST",
	Value: Integer{Default: 12, Min: 4, Max: 16},
	Needs: PasswordHash.Name + "=bcrypt",
	Help:  "Each step doubles the work of a hash.",
})

var PasswordMinLength = declare(passwords, Setting[Integer]{
	Name:  "PASSWORD_MIN_LENGTH",
	Value: Integer{Default: 8, Min: 1, Max: 64},
	Help:  "The shortest new password, in characters.",
})

var PasswordBlocklist = declare(passwords, Setting[Boolean]{
	Name:  "PASSWORD_BLOCKLIST",
	Value: Boolean{Default: true},
	Help: "Refuses the 30,000 commonest passwords, from the zxcvbn library, " +
		"and \"Keyturn\", `BRAND_NAME` or `MFA_ISSUER` with only digits and signs around it.",
})

var PasswordBreachList = declare(passwords, Setting[FilePath]{
	Name: "PASSWORD_BREACH_LIST",
	Help: "A file of [leaked passwords](passwords.md#leaked-passwords) to refuse.",
})

var PasswordMaxAgeDays = declare(passwords, Setting[DurationInUnits]{
	Name:        "PASSWORD_MAX_AGE_DAYS",
	Value:       DurationInUnits{Default: 0, Unit: Day},
	DefaultNote: "which means for ever",
	Help:        "How many days a password lasts.",
})

var PasswordWarnDays = declare(passwords, Setting[DurationInUnits]{
	Name:  "PASSWORD_WARN_DAYS",
	Value: DurationInUnits{Default: 10, Unit: Day},
	Needs: PasswordMaxAgeDays.Name,
	Help:  "For how many days before a password expires a sign-in warns.",
})

var PasswordHistory = declare(passwords, Setting[Integer]{
	Name:  "PASSWORD_HISTORY",
	Value: Integer{Default: 0, Min: 0, Max: 24},
	Help:  "How many of a user's last passwords, the present one included, they may not choose again. Each costs a hash at every change.",
})
