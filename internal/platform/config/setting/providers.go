package setting

var providers = &Section{
	Title: "Providers",
	Page:  "guides/providers.md",
	Note:  "`<ID>` is a name from `PROVIDERS`, in capitals: `PROVIDER_GOOGLE_CLIENT_ID`.",
}

var Providers = declare(providers, Setting[List]{
	Name: "PROVIDERS",
	Help: "The IDs of the providers that people may sign in through: `google`, `entra` (Microsoft), `github`, " +
		"or another name of letters, digits and `_`.",
})

var ProviderClientID = declare(providers, Setting[Text]{
	Name:        "PROVIDER_<ID>_CLIENT_ID",
	DefaultNote: Required,
	Help:        "The ID of the application that you registered at the provider.",
})

var ProviderClientSecret = declare(providers, Setting[Secret]{
	Name:        "PROVIDER_<ID>_CLIENT_SECRET",
	DefaultNote: Required,
	Help:        "That application's secret.",
})

var ProviderIssuer = declare(providers, Setting[Text]{
	Name:        "PROVIDER_<ID>_ISSUER",
	DefaultNote: "known for `google` and `github`",
	Help:        "The issuer, exactly as the discovery document spells it, trailing slash included. In production it must be `https`, unless it is on loopback.",
})

var ProviderName = declare(providers, Setting[Text]{
	Name:        "PROVIDER_<ID>_NAME",
	DefaultNote: "the ID; or Google, Microsoft, GitHub",
	Help:        "What the button says.",
})

var ProviderType = declare(providers, Setting[Choice]{
	Name:        "PROVIDER_<ID>_TYPE",
	Value:       Choice{Default: "oidc", Options: []string{"oidc", "github"}},
	DefaultNote: "or `github` for `github`",
	Help:        "The protocol: `oidc` or `github`.",
})
