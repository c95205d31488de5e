package setting

var cookies = &Section{
	Title: "Cookies",
	Page:  "reference/sessions.md#cookies",
	Note:  "Browsers share cookies between the ports of a host, so give a second instance there its own three cookie names.",
}

// DefaultExpiryCookie is a constant, since the names of other cookies depend on whether it is in use.
const DefaultExpiryCookie = "tokenExpiry"

var CookieSecure = declare(cookies, Setting[Choice]{
	Name:  "COOKIE_SECURE",
	Value: Choice{Default: "auto", Options: []string{"auto", "true", "false"}},
	Help:  "`auto` makes cookies `Secure` in production or under HTTPS. A cookie name that starts with `__Host-` or `__Secure-` implies `true`.",
})

var CookieSameSite = declare(cookies, Setting[Choice]{
	Name:  "COOKIE_SAMESITE",
	Value: Choice{Default: "strict", Options: []string{"strict", "lax", "none"}},
	Help:  "The cookies' `SameSite`: `strict`, `lax`, or `none`, which implies `Secure`.",
})

var CookieDomain = declare(cookies, Setting[Text]{
	Name: "COOKIE_DOMAIN",
	Help: "Shares the cookies with subdomains. It must be the host of `PUBLIC_URL`, or a domain above it.",
})

var AccessCookieName = declare(cookies, Setting[Text]{
	Name:  "ACCESS_COOKIE_NAME",
	Value: Text{Default: "accessToken"},
	Help:  "The cookie that holds the access token.",
})

var RefreshCookieName = declare(cookies, Setting[Text]{
	Name:  "REFRESH_COOKIE_NAME",
	Value: Text{Default: "refreshToken"},
	Help:  "The cookie that holds the refresh token.",
})

var ExpiryCookieName = declare(cookies, Setting[Text]{
	Name:  "EXPIRY_COOKIE_NAME",
	Value: Text{Default: DefaultExpiryCookie},
	Help: "The cookie that tells scripts when the access token expires. " +
		"Another name is also appended to the names of the trusted-device and provider cookies.",
})
