package config

import (
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/publicsuffix"
)

// reviewEffects warns of settings that are valid, but that another one keeps from taking effect.
func (r *reader) reviewEffects(c *Config) {
	voidIf := func(condition bool, name, reason string) {
		if condition && r.isSet(name) {
			r.warn(name, "has no effect %s", reason)
		}
	}
	passwords, limits, tokens := c.Passwords, c.Limits, c.Tokens
	voidIf(passwords.Hash != "bcrypt", "BCRYPT_COST", "without PASSWORD_HASH=bcrypt")
	voidIf(passwords.MaxAge == 0, "PASSWORD_WARN_DAYS", "without PASSWORD_MAX_AGE_DAYS")
	voidIf(limits.LockoutFailures == 0 && limits.LockoutWindow > 0, "LOCKOUT_WINDOW_MIN", "while LOCKOUT_MAX_FAILURES is 0")
	voidIf(limits.LockoutFailures > 0 && limits.LockoutWindow == 0, "LOCKOUT_MAX_FAILURES", "while LOCKOUT_WINDOW_MIN is 0")
	voidIf(limits.PerAccount == 0 && limits.PerAddress == 0, "AUTH_RATE_LIMIT_WINDOW", "while AUTH_RATE_LIMIT_PER_MIN and AUTH_RATE_LIMIT_PER_IP are 0")
	voidIf(c.DatabaseURL == "", "DATABASE_MAX_CONNECTIONS", "without DATABASE_URL")
	voidIf(!c.Passkeys.Enabled(), "PASSKEY_RP_ID", "while PUBLIC_URL's host has no dot in it")
	voidIf(isPublicSuffix(c.Passkeys.Domain), "PASSKEY_RP_ID", "as a public suffix: browsers refuse it; name a domain of your own")
	voidIf(tokens.IdleTimeout >= tokens.SessionTTL, "SESSION_IDLE_TIMEOUT", "unless it is shorter than a session, REFRESH_TOKEN_EXPIRY")
	if tokens.AccessTTL > tokens.SessionTTL {
		r.warn(r.nameUsed("ACCESS_TOKEN_EXPIRY", "ACCESS_TOKEN_TTL_MIN"), "is longer than %s, and no access token outlives its session",
			r.nameUsed("REFRESH_TOKEN_EXPIRY", "SESSION_MAX_AGE_DAYS"))
	}
	if tokens.RefreshGrace >= tokens.SessionTTL && r.isSet("REFRESH_GRACE") {
		r.warn("REFRESH_GRACE", "is not shorter than a session, REFRESH_TOKEN_EXPIRY, so it never ends")
	}
	if tokens.ReauthWindow >= tokens.SessionTTL && r.isSet("REAUTH_WINDOW") {
		r.warn("REAUTH_WINDOW", "is not shorter than a session, REFRESH_TOKEN_EXPIRY, so the password is never asked for again")
	}
	if passwords.MaxAge > 0 && passwords.WarnBefore >= passwords.MaxAge {
		r.warn("PASSWORD_WARN_DAYS", "is not less than PASSWORD_MAX_AGE_DAYS, so every sign-in warns")
	}
	if set, layer := r.given("APP_ENV", "NODE_ENV"); len(set) == 2 && isProduction(layer["NODE_ENV"]) != c.Production {
		r.warn("NODE_ENV", "has no effect: it disagrees with APP_ENV, which counts")
	}
	r.reviewCookieReach(c)
	r.reviewListening(c)
}

func (r *reader) nameUsed(names ...string) string {
	if set, _ := r.given(names...); set != nil {
		return set[0]
	}
	return names[0]
}

func (r *reader) reviewCookieReach(c *Config) {
	host, domain := hostOf(c.PublicOrigin), strings.ToLower(strings.TrimPrefix(c.Cookies.Domain, "."))
	switch {
	case domain == "":
	case !within(host, domain):
		r.warn("COOKIE_DOMAIN", "does not cover %s, the host of PUBLIC_URL, so browsers discard the cookies; use that host or a domain above it", host)
	case isAddress(host):
		r.warn("COOKIE_DOMAIN", "cannot share cookies from an IP address; remove it, or give PUBLIC_URL a host name")
	case domain != host && (isPublicSuffix(domain) || !strings.Contains(domain, ".")):
		r.warn("COOKIE_DOMAIN", "is a public suffix or a top-level name, so browsers discard the cookies; name a domain of your own, such as example.com")
	}
	if c.Tokens.InBody == "never" && c.Cookies.SameSite != http.SameSiteNoneMode && slices.ContainsFunc(c.CORSOrigins, IsAppOrigin) {
		r.warn("TOKENS_IN_BODY", "is never, so the installed app in CORS_ORIGINS gets no token and cannot stay signed in")
	}
	if c.Cookies.SameSite == http.SameSiteNoneMode || c.Tokens.InBody == "always" {
		return
	}
	for _, origin := range c.CORSOrigins {
		otherScheme := strings.HasPrefix(origin, "https:") != strings.HasPrefix(c.PublicOrigin, "https:")
		if !IsAppOrigin(origin) && (otherScheme || siteOf(hostOf(origin)) != siteOf(host)) {
			r.warn("CORS_ORIGINS", "lists %s, which is on another site or scheme than PUBLIC_URL, so its pages cannot stay signed in; "+
				"they need COOKIE_SAMESITE=none or TOKENS_IN_BODY=always", origin)
		}
	}
}

func (r *reader) reviewListening(c *Config) {
	if public, _ := netip.ParseAddr(hostOf(c.PublicOrigin)); public.IsUnspecified() {
		r.warn("PUBLIC_URL", "has an address to listen on, which belongs in HOST; give the address that users type")
	}
	listensOnAll := func(host string) bool { return host == "" || net.ParseIP(host).IsUnspecified() }
	if host, port, _ := net.SplitHostPort(c.MetricsAddr); port == strconv.Itoa(c.Port) && (host == c.Host || listensOnAll(host) || listensOnAll(c.Host)) {
		r.warn("METRICS_ADDR", "has the same port as PORT, so the server cannot start; give it one of its own")
	}
	local := func(network netip.Prefix) bool {
		return network.Overlaps(netip.MustParsePrefix("127.0.0.0/8")) || network.Contains(netip.IPv6Loopback())
	}
	switch proxies := c.TrustedProxies; {
	case slices.ContainsFunc(proxies, func(network netip.Prefix) bool { return network.Bits() == 0 }):
		r.warn("TRUSTED_PROXIES", "covers every address, so any client can choose the address that it is limited and audited under; list only your proxies")
	case slices.ContainsFunc(proxies, func(network netip.Prefix) bool { return network.Addr().Is4In6() }):
		r.warn("TRUSTED_PROXIES", "has an IPv4 range written as ::ffff:…, which matches nothing; write it as IPv4")
	case len(proxies) > 0 && (c.Host == "localhost" || net.ParseIP(c.Host).IsLoopback()) && !slices.ContainsFunc(proxies, local):
		r.warn("TRUSTED_PROXIES", "has no effect: only this machine can reach HOST, and the list lacks 127.0.0.1")
	}
}

func hostOf(origin string) string {
	u, err := url.Parse(origin)
	if err != nil {
		return ""
	}
	return u.Hostname()
}

func isAddress(host string) bool { return net.ParseIP(host) != nil }

func isPublicSuffix(domain string) bool {
	suffix, _ := publicsuffix.PublicSuffix(domain)
	return suffix == domain && strings.Contains(domain, ".")
}

// siteOf returns the part of a host that SameSite compares.
func siteOf(host string) string {
	if site, err := publicsuffix.EffectiveTLDPlusOne(host); err == nil && !isAddress(host) {
		return site
	}
	return host
}
