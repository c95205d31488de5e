package setting

var accounts = &Section{Title: "Accounts", Page: "guides/accounts.md"}

var Roles = declare(accounts, Setting[Text]{
	Name:  "ROLES",
	Value: Text{Default: "hr:manager,employee:user"},
	Help:  "`Name:level` pairs that add or respell [roles](../guides/roles.md). Only `super_admin` has a fixed level.",
})

var Registration = declare(accounts, Setting[Choice]{
	Name:  "REGISTRATION",
	Value: Choice{Default: "closed", Options: []string{"closed", "approval", "open"}},
	Help:  "`approval` lets strangers apply. `open` also [admits them](../guides/sign-up.md) to the firm `default` once they confirm their e-mail address.",
})

var SignupDomains = declare(accounts, Setting[List]{
	Name:        "SIGNUP_DOMAINS",
	DefaultNote: "any domain",
	Needs:       Registration.Name + "=approval or open",
	Help:        "The only domains whose e-mail addresses may sign up. A subdomain needs its own entry.",
})

var SignupFoundsFirms = declare(accounts, Setting[Boolean]{
	Name:  "SIGNUP_FOUNDS_FIRMS",
	Needs: Registration.Name + "=open",
	Help:  "Lets a stranger found a firm without approval, and so become an `admin`.",
})

var Impersonation = declare(accounts, Setting[Choice]{
	Name:          "IMPERSONATION",
	Value:         Choice{Default: "off", Options: []string{"off", "super_admins", "admins"}},
	MistakenNames: []string{"IMPERSONATE"},
	Help:          "Who may [act as a user](../guides/impersonation.md) for up to an hour.",
})

var MFARequired = declare(accounts, Setting[Choice]{
	Name:  "MFA_REQUIRED",
	Value: Choice{Default: "none", Options: []string{"none", "admins", "all"}},
	Help:  "Who must have a [second factor](../guides/second-factor.md).",
})

var MFAIssuer = declare(accounts, Setting[Text]{
	Name:  "MFA_ISSUER",
	Value: Text{Default: "Keyturn"},
	Help:  "The name in authenticator apps.",
})

var PasskeyDomain = declare(accounts, Setting[Text]{
	Name:        "PASSKEY_RP_ID",
	DefaultNote: "the host of `PUBLIC_URL`",
	Help:        "The domain that [passkeys](../guides/passkeys.md) belong to (the relying party). It may be a parent of that host.",
})
