package setting

import "time"

var sessions = &Section{Title: "Tokens and sessions", Page: "reference/sessions.md"}

var JWTAlgorithm = declare(sessions, Setting[Choice]{
	Name:          "JWT_ALGORITHM",
	Value:         Choice{Default: "HS256", Options: []string{"HS256", "ES256", "RS256"}},
	MistakenNames: []string{"JWT_ALG"},
	Help:          "How access tokens are signed.",
})

var JWTIssuer = declare(sessions, Setting[Text]{
	Name:  "JWT_ISSUER",
	Value: Text{Default: "keyturn"},
	Help:  "The `iss` claim.",
})

var JWTAudience = declare(sessions, Setting[Text]{
	Name: "JWT_AUDIENCE",
	Help: "The `aud` claim.",
})

var TokenClaims = declare(sessions, Setting[List]{
	Name: "TOKEN_CLAIMS",
	Help: "`name=source` pairs that copy [your own data](../guides/metadata.md) into access tokens, such as `plan=firm.metadata.plan`.",
})

var AccessTokenExpiry = declare(sessions, Setting[Duration]{
	Name:          "ACCESS_TOKEN_EXPIRY",
	Aliases:       []string{"ACCESS_TOKEN_TTL_MIN"},
	Value:         Duration{Default: "15m", Min: time.Second, AliasUnit: time.Minute},
	MistakenNames: []string{"JWT_EXPIRY", "JWT_EXPIRES_IN", "JWT_EXPIRATION"},
	Help:          "An access token's life.",
})

var RefreshTokenExpiry = declare(sessions, Setting[Duration]{
	Name:    "REFRESH_TOKEN_EXPIRY",
	Aliases: []string{"SESSION_MAX_AGE_DAYS"},
	Value:   Duration{Default: "30d", Min: time.Second, AliasUnit: Day},
	Help:    "A session's life, from sign-in.",
})

var RefreshGrace = declare(sessions, Setting[Duration]{
	Name:  "REFRESH_GRACE",
	Value: Duration{Default: "30s"},
	Help:  "How long the previous refresh token still gets its successor. `0` also turns off the [recovery of lost answers](rotation.md).",
})

var SessionIdleTimeout = declare(sessions, Setting[Duration]{
	Name:  "SESSION_IDLE_TIMEOUT",
	Value: Duration{Default: "off", Min: time.Second, CanBeOff: true},
	Help:  "Ends a session that Keyturn has not seen for this long. Keep it above the access token's life.",
})

var SessionBinding = declare(sessions, Setting[Choice]{
	Name:  "SESSION_BINDING",
	Value: Choice{Default: "off", Options: []string{"off", "user-agent", "ip", "ip+user-agent"}},
	Help:  "Refuses a session's tokens from [another browser or IP address](sessions.md#tighter-sessions).",
})

var ReauthWindow = declare(sessions, Setting[Duration]{
	Name:  "REAUTH_WINDOW",
	Value: Duration{Default: "10m", Min: time.Second, CanBeOff: true},
	Help:  "How long after sign-in a credential can be added, or an account or firm deleted, without the password. `off` never asks for it to add a credential.",
})

var TokensInBody = declare(sessions, Setting[Choice]{
	Name:  "TOKENS_IN_BODY",
	Value: Choice{Default: "auto", Options: []string{"auto", "always", "never"}},
	Help:  "Who gets tokens in an answer's body. `auto` gives them to all but browsers.",
})

var SessionCache = declare(sessions, Setting[Integer]{
	Name:  "SESSION_CACHE_MB",
	Value: Integer{Default: 100, Min: 1, Max: 1 << 20},
	Help:  "The most that this node keeps of sessions and checked tokens, in megabytes: about 130,000 of each by default. It is taken only as needed.",
})
