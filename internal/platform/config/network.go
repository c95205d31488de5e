package config

import (
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

func (r *reader) listening(c *Config) {
	c.Host = strings.Trim(r.text("HOST", "127.0.0.1"), "[]")
	if _, err := netip.ParseAddr(c.Host); err != nil && strings.ContainsAny(c.Host, ":/ \"'$") {
		r.fail("HOST", "must be an IP address or a host name, such as 0.0.0.0, without a scheme or a port")
	}
	c.Port = r.integer("PORT", 8080, 1, 65535)
	public, ok := parseWebURL(r.text("PUBLIC_URL", "http://localhost:"+strconv.Itoa(c.Port)))
	if ok {
		c.PublicOrigin = originOf(public)
		c.PublicPath = strings.TrimRight(public.EscapedPath(), "/")
		c.PublicURL = c.PublicOrigin + c.PublicPath
	} else {
		r.fail("PUBLIC_URL", "must be an http or https address, such as https://auth.example.com")
	}
	if c.MetricsAddr = r.text("METRICS_ADDR", ""); c.MetricsAddr != "" {
		_, port, err := net.SplitHostPort(c.MetricsAddr)
		if err == nil {
			_, err = net.LookupPort("tcp", port)
		}
		if err != nil {
			r.fail("METRICS_ADDR", "must be host:port, such as 127.0.0.1:9090")
		}
	}
}

func parseWebURL(text string) (*url.URL, bool) {
	u, err := url.Parse(text)
	return u, err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" &&
		u.User == nil && u.RawQuery == "" && u.Fragment == "" && !strings.Contains(u.Host, "*")
}

func (r *reader) networks(name string) []netip.Prefix {
	var networks []netip.Prefix
	for _, item := range r.list(name) {
		network, err := netip.ParsePrefix(item)
		if address, addressErr := netip.ParseAddr(item); addressErr == nil {
			network, err = address.Unmap().Prefix(address.Unmap().BitLen())
		}
		if err != nil {
			r.fail(name, "must list IP addresses or CIDR ranges, separated by commas")
			return nil
		}
		networks = append(networks, network.Masked())
	}
	return networks
}

// serviceURL reads a URL that may hold a password, and so has the form NAME_FILE too.
func (r *reader) serviceURL(name string, schemes ...string) string {
	givenAs, text := r.secretText(name, "")
	if text = strings.TrimSpace(text); text == "" {
		return ""
	}
	if u, err := url.Parse(text); err != nil || !slices.Contains(schemes, u.Scheme) {
		r.fail(givenAs, "must be a URL that starts with %s://, with special characters in its password percent-encoded", strings.Join(schemes, ":// or "))
		return ""
	}
	return text
}
