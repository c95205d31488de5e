package config

import (
	"net/mail"
	"net/url"
	"strconv"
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
