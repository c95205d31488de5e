package config

import (
	"net/netip"
	"net/url"
	"strings"
)

// Passkeys is the WebAuthn relying party. Domain is empty where browsers would refuse PUBLIC_URL as one.
type Passkeys struct {
	Domain string
	// Origins are the pages that may use the passkeys.
	Origins []string
}

// Enabled reports whether passkeys can work.
func (p Passkeys) Enabled() bool { return p.Domain != "" }

func within(host, domain string) bool { return host == domain || strings.HasSuffix(host, "."+domain) }

// passkeyHost returns an origin's host, or "" if browsers offer no passkeys there.
func passkeyHost(origin string) string {
	u, err := url.Parse(origin)
	if err != nil {
		return ""
	}
	host := u.Hostname()
	if _, err := netip.ParseAddr(host); err == nil || u.Scheme != "https" && !within(host, "localhost") {
		return ""
	}
	return host
}

func (r *reader) passkeys(c *Config) Passkeys {
	host := passkeyHost(c.PublicOrigin)
	p := Passkeys{Domain: strings.ToLower(r.text("PASSKEY_RP_ID", host))}
	if p.Domain != host && (!within(host, p.Domain) || !strings.Contains(p.Domain, ".")) {
		r.fail("PASSKEY_RP_ID", "must be the host name of an https PUBLIC_URL, or a domain above it, such as example.com")
	}
	// The library wants a dot in every name but localhost.
	if !strings.Contains(p.Domain, ".") && p.Domain != "localhost" {
		return Passkeys{}
	}
	for _, origin := range append([]string{c.PublicOrigin}, c.CORSOrigins...) {
		if within(passkeyHost(origin), p.Domain) {
			p.Origins = append(p.Origins, origin)
		}
	}
	return p
}
