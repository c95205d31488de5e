package config

import (
	"cmp"
	"net/mail"
	"net/url"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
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
	// OAuth takes the place of Password when its TokenURL is set.
	OAuth MailOAuth
}

// MailOAuth is an application that gets tokens for the SMTP server by the client credentials grant.
type MailOAuth struct {
	TokenURL, ClientID, ClientSecret, Scope string
}

// Enabled reports whether SMTP_URL is set.
func (m Mail) Enabled() bool { return m.Host != "" }

func (r *reader) mail() Mail {
	text := r.serviceURL(setting.SMTPURL)
	oauth := r.mailOAuth()
	u, err := url.Parse(text)
	if text == "" || err != nil {
		if oauth.TokenURL != "" {
			r.fail(setting.SMTPURL.Name, "is required when %s is set", setting.SMTPOAuthTokenURL)
		}
		if r.isSet(setting.SMTPURL.Name) {
			// Its error has been named, and is not MAIL_FROM's.
			r.text(setting.MailFrom)
		}
		return Mail{}
	}
	m := Mail{Host: u.Hostname(), Port: 587, Username: u.User.Username(), TLS: "starttls", From: r.text(setting.MailFrom), OAuth: oauth}
	m.Password, _ = u.User.Password()
	switch {
	case u.Scheme == "smtps" && u.RawQuery == "":
		m.TLS, m.Port = "implicit", 465
	case u.Scheme == "smtp" && u.RawQuery == "tls=off":
		m.TLS, m.Port = "off", 25
	case u.RawQuery != "":
		r.fail(setting.SMTPURL.Name, "takes one option, ?tls=off, and only with smtp://")
	}
	if u.Port() != "" {
		m.Port, _ = strconv.Atoi(u.Port())
	}
	if m.Host == "" || m.Port < 1 || m.Port > 65535 {
		r.fail(setting.SMTPURL.Name, "must name a host and a valid port, as in smtp://user:password@host:587")
	}
	r.reviewRelay(u, m)
	if _, err := mail.ParseAddress(m.From); err != nil {
		r.fail(setting.MailFrom.Name, "must be an e-mail address when %s is set", setting.SMTPURL)
	}
	if oauth.TokenURL != "" && m.Password != "" {
		r.fail(setting.SMTPURL.Name, "must hold no password when %s is set", setting.SMTPOAuthTokenURL)
	}
	return m
}

func (r *reader) reviewRelay(u *url.URL, m Mail) {
	switch name := r.nameUsed(setting.SMTPURL.AllNames()...); {
	case strings.Trim(u.Path, "/") != "" || u.Fragment != "":
		r.warn(name, "has text after its host, which is ignored; percent-encode any / or # in the password")
	case m.Port == 465 && m.TLS != "implicit":
		r.warn(name, "names port 465, which starts with TLS; write smtps://")
	case m.Port == 587 && m.TLS == "implicit":
		r.warn(name, "names port 587, which uses STARTTLS; write smtp://")
	case m.Username != "" && !strings.Contains(u.User.String(), ":") && m.OAuth.TokenURL == "":
		r.warn(name, "has a user but no password")
	}
}

func (r *reader) mailOAuth() MailOAuth {
	_, secret := r.secretText(setting.SMTPOAuthClientSecret, "")
	o := MailOAuth{
		TokenURL: r.text(setting.SMTPOAuthTokenURL), ClientID: r.text(setting.SMTPOAuthClientID),
		ClientSecret: strings.TrimSpace(secret), Scope: r.written(setting.SMTPOAuthScope),
	}
	if o == (MailOAuth{}) {
		return o
	}
	const required = "is required when another SMTP_OAUTH_ setting is given"
	if strict := (Config{Production: true}); o.TokenURL == "" {
		r.fail(setting.SMTPOAuthTokenURL.Name, required)
	} else if !strict.MayCall(o.TokenURL) {
		r.fail(setting.SMTPOAuthTokenURL.Name, "must be an https address, such as https://login.microsoftonline.com/TENANT_ID/oauth2/v2.0/token")
	}
	if o.ClientID == "" {
		r.fail(setting.SMTPOAuthClientID.Name, required)
	}
	if o.ClientSecret == "" {
		r.fail(setting.SMTPOAuthClientSecret.Name, required)
	}
	o.Scope = cmp.Or(o.Scope, setting.SMTPOAuthScope.Value.Default)
	return o
}
