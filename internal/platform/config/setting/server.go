package setting

import "time"

var server = &Section{Title: "Where it runs", Page: "guides/deployment.md"}

var Host = declare(server, Setting[Text]{
	Name:  "HOST",
	Value: Text{Default: "127.0.0.1"},
	Help:  "The IP address to listen on. Keyturn speaks plain HTTP; put a [proxy](../guides/deployment.md) in front for TLS.",
})

var Port = declare(server, Setting[Integer]{
	Name:  "PORT",
	Value: Integer{Default: 8080, Min: 1, Max: 65535},
	Help:  "The port to listen on.",
})

var PublicURL = declare(server, Setting[Derived]{
	Name:  "PUBLIC_URL",
	Value: Derived{Default: "http://localhost:" + Port.Name, From: Port.Name},
	Help:  "The URL that users see, which may have a path. Links, the passkey domain and the trusted origin come from it.",
})

var AppURL = declare(server, Setting[Text]{
	Name: "APP_URL",
	Help: "Your application's URL. The pages link back to it, a sign-in without `next` ends there, and its origin may be `next` and use passkeys.",
})

var AppEnv = declare(server, Setting[Choice]{
	Name:    "APP_ENV",
	Aliases: []string{"NODE_ENV"},
	Value:   Choice{Default: "development", Options: []string{"development", "test", "production", "staging"}},
	Help:    "`production` and `staging` make cookies `Secure` and refuse `seed`; `test` is like `development`.",
})

var MaxConnections = declare(server, Setting[Integer]{
	Name:  "HTTP_MAX_CONNECTIONS",
	Value: Integer{Default: 4096, Min: 8, Max: Unbounded},
	Help:  "The most clients' connections at once. Beyond it, an idle one makes room, or the newcomer gets 503.",
})

var HeaderTimeout = declare(server, Setting[Duration]{
	Name:  "HTTP_HEADER_TIMEOUT",
	Value: Duration{Default: "10s", Min: time.Second},
	Help:  "How long a request's headers may take to arrive. With its body it may take ten seconds more.",
})

var IdleConnectionTimeout = declare(server, Setting[Duration]{
	Name:  "HTTP_IDLE_TIMEOUT",
	Value: Duration{Default: "2m", Min: time.Second},
	Help:  "How long a connection is kept between requests. Keep it above your proxy's own.",
})

var TrustedProxies = declare(server, Setting[List]{
	Name:          "TRUSTED_PROXIES",
	MistakenNames: []string{"TRUST_PROXY", "TRUSTED_PROXY"},
	Help:          "IP addresses or CIDR ranges whose `X-Forwarded-For` and `X-Forwarded-Proto` are believed.",
})

var CORSOrigins = declare(server, Setting[List]{
	Name:          "CORS_ORIGINS",
	MistakenNames: []string{"ALLOWED_ORIGINS", "CORS_ALLOWED_ORIGINS"},
	Help: "Exact origins whose pages may call the API with cookies and any header. " +
		"An installed app's origin, such as `capacitor://localhost`, [gets tokens in bodies](sessions.md#tokens-without-cookies).",
})

var RedirectOrigins = declare(server, Setting[List]{
	Name: "REDIRECT_ORIGINS",
	Help: "Further origins that `?next=` may lead to.",
})
