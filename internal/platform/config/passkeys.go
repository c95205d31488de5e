package config

import (
	"cmp"
	"net/netip"
	"net/url"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// Passkeys is the WebAuthn relying party. Domain is empty where browsers would refuse PUBLIC_URL as one.
type Passkeys struct {
	Domain string
	// Origins are the pages that may use the passkeys.
	Origins []string
}

// Enabled reports whether passkeys can work.
func (p Passkeys) Enabled() bool { return p.Domain != "" }

func inDomain(host, domain string) bool { return host == domain || strings.HasSuffix(host, "."+domain) }

// passkeyHost returns an origin's host, or "" if browsers offer no passkeys there.
func passkeyHost(origin string) string {
	u, err := url.Parse(origin)
	if err != nil {
		return ""
	}
	host := u.Hostname()
	if _, err := netip.ParseAddr(host); err == nil || u.Scheme != "https" && !inDomain(host, "localhost") {
		return ""
	}
	return host
}

func (r *reader) passkeys(c *Config) Passkeys {
	host := passkeyHost(c.PublicOrigin)
	p := Passkeys{Domain: strings.ToLower(cmp.Or(r.written(setting.PasskeyDomain), host))}
	if p.Domain != host && (!inDomain(host, p.Domain) || !strings.Contains(p.Domain, ".")) {
		r.fail(setting.PasskeyDomain.Name, "must be the host name of an https %s, or a domain above it, such as example.com", setting.PublicURL)
	}
	// The library wants a dot in every name but localhost.
	if !strings.Contains(p.Domain, ".") && p.Domain != "localhost" {
		return Passkeys{}
	}
	for _, origin := range append([]string{c.PublicOrigin}, c.CORSOrigins...) {
		if inDomain(passkeyHost(origin), p.Domain) {
			p.Origins = append(p.Origins, origin)
		}
	}
	return p
}
