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

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// reviewEffects warns of settings that are valid, but that another one keeps from taking effect.
func (r *reader) reviewEffects(c *Config) {
	noEffectIf := func(condition bool, name, format string, args ...any) {
		if condition && r.isSet(name) {
			r.warn(name, "has no effect "+format, args...)
		}
	}
	passwords, limits, tokens := c.Passwords, c.Limits, c.Tokens
	noEffectIf(passwords.Hash != "bcrypt", setting.BcryptCost.Name, "without %s", setting.BcryptCost.Needs)
	noEffectIf(passwords.MaxAge == 0, setting.PasswordWarnDays.Name, "without %s", setting.PasswordWarnDays.Needs)
	noEffectIf(limits.LockoutFailures == 0 && limits.LockoutWindow > 0, setting.LockoutWindowMinutes.Name, "while %s is 0", setting.LockoutMaxFailures)
	noEffectIf(limits.LockoutFailures > 0 && limits.LockoutWindow == 0, setting.LockoutMaxFailures.Name, "while %s is 0", setting.LockoutWindowMinutes)
	noEffectIf(limits.PerAccount == 0 && limits.PerAddress == 0, setting.RateLimitWindow.Name,
		"while %s and %s are 0", setting.RateLimitPerAccount, setting.RateLimitPerAddress)
	noEffectIf(!c.SignupOpen, setting.SignupDomains.Name, "without %s", setting.SignupDomains.Needs)
	noEffectIf(c.Signup.FoundsFirms && !c.Signup.SelfServe, setting.SignupFoundsFirms.Name, "without %s", setting.SignupFoundsFirms.Needs)
	noEffectIf(c.DatabaseURL == "", setting.DatabaseMaxConnections.Name, "without %s", setting.DatabaseMaxConnections.Needs)
	noEffectIf(!c.Passkeys.Enabled(), setting.PasskeyDomain.Name, "while %s's host has no dot in it", setting.PublicURL)
	noEffectIf(isPublicSuffix(c.Passkeys.Domain), setting.PasskeyDomain.Name, "as a public suffix: browsers refuse it; name a domain of your own")
	noEffectIf(tokens.IdleTimeout >= tokens.SessionTTL, setting.SessionIdleTimeout.Name, "unless it is shorter than a session, %s", setting.RefreshTokenExpiry)
	if tokens.AccessTTL > tokens.SessionTTL {
		r.warn(r.nameUsed(setting.AccessTokenExpiry.Names()...), "is longer than %s, and no access token outlives its session",
			r.nameUsed(setting.RefreshTokenExpiry.Names()...))
	}
	if tokens.RefreshGrace >= tokens.SessionTTL && r.isSet(setting.RefreshGrace.Name) {
		r.warn(setting.RefreshGrace.Name, "is not shorter than a session, %s, so it never ends", setting.RefreshTokenExpiry)
	}
	if tokens.ReauthWindow >= tokens.SessionTTL && r.isSet(setting.ReauthWindow.Name) {
		r.warn(setting.ReauthWindow.Name, "is not shorter than a session, %s, so the password is never asked for again", setting.RefreshTokenExpiry)
	}
	if passwords.MaxAge > 0 && passwords.WarnBefore >= passwords.MaxAge {
		r.warn(setting.PasswordWarnDays.Name, "is not less than %s, so every sign-in warns", setting.PasswordMaxAgeDays)
	}
	if set, layer := r.lookUp(setting.AppEnv.Names()...); len(set) == 2 && isProduction(layer[set[1]]) != c.Production {
		r.warn(set[1], "has no effect: it disagrees with %s, which counts", setting.AppEnv)
	}
	r.reviewCookieReach(c)
	r.reviewListening(c)
}

func (r *reader) reviewCookieReach(c *Config) {
	host, domain := hostOf(c.PublicOrigin), strings.ToLower(strings.TrimPrefix(c.Cookies.Domain, "."))
	switch {
	case domain == "":
	case !inDomain(host, domain):
		r.warn(setting.CookieDomain.Name, "does not cover %s, the host of %s, so browsers discard the cookies; use that host or a domain above it",
			host, setting.PublicURL)
	case isAddress(host):
		r.warn(setting.CookieDomain.Name, "cannot share cookies from an IP address; remove it, or give %s a host name", setting.PublicURL)
	case domain != host && (isPublicSuffix(domain) || !strings.Contains(domain, ".")):
		r.warn(setting.CookieDomain.Name, "is a public suffix or a top-level name, so browsers discard the cookies; name a domain of your own, such as example.com")
	}
	if c.Tokens.InBody == "never" && c.Cookies.SameSite != http.SameSiteNoneMode && slices.ContainsFunc(c.CORSOrigins, IsAppOrigin) {
		r.warn(setting.TokensInBody.Name, "is never, so the installed app in %s gets no token and cannot stay signed in", setting.CORSOrigins)
	}
	if c.Cookies.SameSite == http.SameSiteNoneMode || c.Tokens.InBody == "always" {
		return
	}
	for _, origin := range c.CORSOrigins {
		otherScheme := strings.HasPrefix(origin, "https:") != strings.HasPrefix(c.PublicOrigin, "https:")
		if !IsAppOrigin(origin) && (otherScheme || siteOf(hostOf(origin)) != siteOf(host)) {
			r.warn(setting.CORSOrigins.Name, "lists %s, which is on another site or scheme than %s, so its pages cannot stay signed in; "+
				"they need %s=none or %s=always", origin, setting.PublicURL, setting.CookieSameSite, setting.TokensInBody)
		}
	}
}

func (r *reader) reviewListening(c *Config) {
	if public, _ := netip.ParseAddr(hostOf(c.PublicOrigin)); public.IsUnspecified() {
		r.warn(setting.PublicURL.Name, "has an address to listen on, which belongs in %s; give the address that users type", setting.Host)
	}
	listensOnAll := func(host string) bool { return host == "" || net.ParseIP(host).IsUnspecified() }
	if host, port, _ := net.SplitHostPort(c.MetricsAddr); port == strconv.Itoa(c.Port) && (host == c.Host || listensOnAll(host) || listensOnAll(c.Host)) {
		r.warn(setting.MetricsAddr.Name, "has the same port as %s, so the server cannot start; give it one of its own", setting.Port)
	}
	local := func(network netip.Prefix) bool {
		return network.Overlaps(netip.MustParsePrefix("127.0.0.0/8")) || network.Contains(netip.IPv6Loopback())
	}
	switch proxies := c.TrustedProxies; {
	case slices.ContainsFunc(proxies, func(network netip.Prefix) bool { return network.Bits() == 0 }):
		r.warn(setting.TrustedProxies.Name, "covers every address, so any client can choose the address that it is limited and audited under; list only your proxies")
	case slices.ContainsFunc(proxies, func(network netip.Prefix) bool { return network.Addr().Is4In6() }):
		r.warn(setting.TrustedProxies.Name, "has an IPv4 range written as ::ffff:…, which matches nothing; write it as IPv4")
	case len(proxies) > 0 && (c.Host == "localhost" || net.ParseIP(c.Host).IsLoopback()) && !slices.ContainsFunc(proxies, local):
		r.warn(setting.TrustedProxies.Name, "has no effect: only this machine can reach %s, and the list lacks 127.0.0.1", setting.Host)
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
