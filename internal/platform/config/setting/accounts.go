package setting

var accounts = &Section{Title: "Accounts", Page: "guides/accounts.md"}

var Roles = declare(accounts, Setting[Text]{
	Name:  "ROLES",
	Value: Text{Default: "hr:manager,employee:user"},
	Help:  "`Name:level` pairs that add or respell [roles](../guides/accounts.md#roles). Only `super_admin` has a fixed level.",
})

var Registration = declare(accounts, Setting[Choice]{
	Name:  "REGISTRATION",
	Value: Choice{Default: "closed", Options: []string{"closed", "approval"}},
	Help:  "`approval` lets strangers apply.",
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
