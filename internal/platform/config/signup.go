package config

import (
	"slices"
	"strings"

	"golang.org/x/net/idna"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// Signup says whom sign-up takes, and whom it admits without an admin.
type Signup struct {
	// SelfServe admits to the default firm whoever confirms their address, and FoundsFirms then also to a firm of their own.
	SelfServe, FoundsFirms bool
	// Domains are in punycode and lower case. None means any.
	Domains []string
}

// Takes reports whether SIGNUP_DOMAINS lets this e-mail address sign up.
func (s Signup) Takes(address string) bool {
	domain, err := idna.Lookup.ToASCII(address[strings.LastIndexByte(address, '@')+1:])
	return len(s.Domains) == 0 || err == nil && slices.Contains(s.Domains, domain)
}

func (r *reader) signup(c *Config) {
	mode := r.choice(setting.Registration)
	c.SignupOpen, c.Signup = mode != "closed", Signup{SelfServe: mode == "open", FoundsFirms: r.boolean(setting.SignupFoundsFirms)}
	if c.Signup.SelfServe && !c.Mail.Enabled() {
		r.fail(setting.Registration.Name, "is open, which admits people by mail; set SMTP_URL and MAIL_FROM, or use approval")
	}
	listed := r.list(setting.SignupDomains)
	for _, text := range listed {
		if domain, err := idna.Lookup.ToASCII(strings.TrimPrefix(text, "@")); err == nil && domain != "" && !slices.Contains(strings.Split(domain, "."), "") {
			c.Signup.Domains = append(c.Signup.Domains, domain)
		}
	}
	// A list that came out empty would let every domain in.
	if len(c.Signup.Domains) < max(len(listed), 1) && r.written(setting.SignupDomains) != "" {
		r.fail(setting.SignupDomains.Name, "must list whole domains with commas between them, such as example.com,eu.example.com; wildcards are not read")
	}
}
