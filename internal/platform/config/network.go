package config

import (
	"cmp"
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// Connections bounds the clients' connections.
type Connections struct {
	Max                        int
	HeaderTimeout, IdleTimeout time.Duration
}

func (r *reader) listening(c *Config) {
	c.Connections = Connections{r.integer(setting.MaxConnections), r.duration(setting.HeaderTimeout), r.duration(setting.IdleConnectionTimeout)}
	c.Host = strings.Trim(r.text(setting.Host), "[]")
	if _, err := netip.ParseAddr(c.Host); err != nil && strings.ContainsAny(c.Host, ":/ \"'$") {
		r.fail(setting.Host.Name, "must be an IP address or a host name, such as 0.0.0.0, without a scheme or a port")
	}
	c.Port = r.integer(setting.Port)
	public, ok := parseWebURL(cmp.Or(r.written(setting.PublicURL), setting.PublicURL.Value.With(strconv.Itoa(c.Port))))
	if ok {
		c.PublicOrigin = originOf(public)
		c.PublicPath = strings.TrimRight(public.EscapedPath(), "/")
		c.PublicURL = c.PublicOrigin + c.PublicPath
	} else {
		r.fail(setting.PublicURL.Name, "must be an http or https address, such as https://auth.example.com")
	}
	if c.MetricsAddr = r.text(setting.MetricsAddr); c.MetricsAddr != "" {
		_, port, err := net.SplitHostPort(c.MetricsAddr)
		if err == nil {
			_, err = net.LookupPort("tcp", port)
		}
		if err != nil {
			r.fail(setting.MetricsAddr.Name, "must be host:port, such as 127.0.0.1:9090")
		}
	}
}

func parseWebURL(text string) (*url.URL, bool) {
	u, err := url.Parse(text)
	return u, err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" &&
		u.User == nil && u.RawQuery == "" && u.Fragment == "" && !strings.Contains(u.Host, "*")
}

func (r *reader) networks(s setting.Setting[setting.List]) []netip.Prefix {
	var networks []netip.Prefix
	for _, item := range r.list(s) {
		network, err := netip.ParsePrefix(item)
		if address, addressErr := netip.ParseAddr(item); addressErr == nil {
			network, err = address.Unmap().Prefix(address.Unmap().BitLen())
		}
		if err != nil {
			r.fail(s.Name, "must list IP addresses or CIDR ranges, separated by commas")
			return nil
		}
		networks = append(networks, network.Masked())
	}
	return networks
}
