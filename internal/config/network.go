package config

import (
	"net"
	"net/mail"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Mail is the SMTP server. Host is empty when mail is not configured.
type Mail struct {
	Host     string
	Port     int
	Username string
	Password string
	// TLS is "starttls", "implicit" or "off".
	TLS  string
	From string
}

// Enabled reports whether SMTP_URL is set.
func (m Mail) Enabled() bool { return m.Host != "" }

func (r *reader) listening(c *Config) {
	c.Host = strings.Trim(r.text("HOST", "127.0.0.1"), "[]")
	c.Port = r.integer("PORT", 8080, 1, 65535)
	public, ok := parseWebURL(r.text("PUBLIC_URL", "http://localhost:"+strconv.Itoa(c.Port)))
	if ok {
		c.PublicOrigin = originOf(public)
		c.PublicURL = c.PublicOrigin + strings.TrimRight(public.EscapedPath(), "/")
	} else {
		r.fail("PUBLIC_URL", "must be an http or https address, such as https://auth.example.com")
	}
	if c.MetricsAddr = r.text("METRICS_ADDR", ""); c.MetricsAddr != "" {
		if _, _, err := net.SplitHostPort(c.MetricsAddr); err != nil {
			r.fail("METRICS_ADDR", "must be host:port, such as 127.0.0.1:9090")
		}
	}
}

func parseWebURL(text string) (*url.URL, bool) {
	u, err := url.Parse(text)
	return u, err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" &&
		u.User == nil && u.RawQuery == "" && u.Fragment == "" && !strings.Contains(u.Host, "*")
}

// originOf spells an origin as browsers do: in lower case, without the default port.
func originOf(u *url.URL) string {
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), defaultPort)
}

func (r *reader) origins(name string) []string {
	var origins []string
	for _, item := range r.list(name) {
		u, ok := parseWebURL(item)
		if !ok || strings.Trim(u.Path, "/") != "" {
			r.fail(name, "must list exact origins, such as https://app.example.com, without wildcards or paths")
			return nil
		}
		origins = append(origins, originOf(u))
	}
	return origins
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

func (r *reader) serviceURL(name string, schemes ...string) string {
	text := r.text(name, "")
	if text == "" {
		return ""
	}
	if u, err := url.Parse(text); err != nil || !slices.Contains(schemes, u.Scheme) {
		r.fail(name, "must be a URL that starts with %s://, with special characters in its password percent-encoded", strings.Join(schemes, ":// or "))
		return ""
	}
	return text
}

func (r *reader) mail() Mail {
	text := r.serviceURL("SMTP_URL", "smtp", "smtps")
	u, err := url.Parse(text)
	if text == "" || err != nil {
		return Mail{}
	}
	m := Mail{Host: u.Hostname(), Port: 587, Username: u.User.Username(), TLS: "starttls", From: r.text("MAIL_FROM", "")}
	m.Password, _ = u.User.Password()
	switch {
	case u.Scheme == "smtps" && u.RawQuery == "":
		m.TLS, m.Port = "implicit", 465
	case u.Scheme == "smtp" && u.RawQuery == "tls=off":
		m.TLS, m.Port = "off", 25
	case u.RawQuery != "":
		r.fail("SMTP_URL", "takes one option, ?tls=off, and only with smtp://")
	}
	if u.Port() != "" {
		m.Port, _ = strconv.Atoi(u.Port())
	}
	if m.Host == "" || m.Port < 1 || m.Port > 65535 {
		r.fail("SMTP_URL", "must name a host and a valid port, as in smtp://user:password@host:587")
	}
	if _, err := mail.ParseAddress(m.From); err != nil {
		r.fail("MAIL_FROM", "must be an e-mail address when SMTP_URL is set")
	}
	return m
}
