package mail

import (
	"context"
	"errors"
	"fmt"
	"net/textproto"
	"slices"
	"strings"
	"time"

	"github.com/wneessen/go-mail/smtp"
)

// passwordMechanisms is in the order of trying. Relays often list the last two without being able to check them.
var passwordMechanisms = []string{"SCRAM-SHA-256-PLUS", "SCRAM-SHA-256", "SCRAM-SHA-1-PLUS", "SCRAM-SHA-1", "PLAIN", "LOGIN", "CRAM-MD5", "NTLM"}

// connect returns a connection that is ready for a letter.
func (r *relay) connect(ctx context.Context, patience time.Duration) (*connection, error) {
	if r.tokens != nil {
		return r.connectWithToken(ctx, patience)
	}
	c, err := r.dial(ctx, patience)
	if err != nil || r.Username == "" {
		return c, err
	}
	usable := r.usableMechanisms(c)
	if len(usable) == 0 {
		defer c.leave()
		if slices.Contains(c.mechanisms(), xoauth2) {
			return nil, errors.New("the relay takes tokens and no passwords; set SMTP_OAUTH_TOKEN_URL, SMTP_OAUTH_CLIENT_ID and SMTP_OAUTH_CLIENT_SECRET")
		}
		return nil, fmt.Errorf("the relay offers no way to check a password (AUTH %.100q); take the user out of SMTP_URL, or use TLS and the submission port, usually 587", c.mechanisms())
	}
	var failures []string
	for i, name := range usable {
		// The library hangs up after a failure, as some relays do.
		if i > 0 {
			if c, err = r.dial(ctx, patience); err != nil {
				failures = append(failures, err.Error())
				break
			}
		}
		if err = c.signIn(name, r.passwordAuth(name, c)); err == nil {
			r.proven.Store(name)
			return c, nil
		}
		failures = append(failures, err.Error())
	}
	return nil, fmt.Errorf("the relay refused the sign-in (%s); check the user and password in SMTP_URL, with special characters percent-encoded", strings.Join(failures, ", "))
}

func (r *relay) usableMechanisms(c *connection) (usable []string) {
	offered := c.mechanisms()
	for _, name := range passwordMechanisms {
		switch {
		case !slices.Contains(offered, name) || r.TLS == "off" && strings.HasSuffix(name, "-PLUS"):
		case name == r.proven.Load():
			usable = slices.Insert(usable, 0, name)
		default:
			usable = append(usable, name)
		}
	}
	return usable
}

func (r *relay) passwordAuth(name string, c *connection) smtp.Auth {
	binding, _ := c.TLSConnectionState()
	inClear := r.TLS == "off"
	switch name {
	case "SCRAM-SHA-256-PLUS":
		return smtp.ScramSHA256PlusAuth(r.Username, r.Password, &binding)
	case "SCRAM-SHA-256":
		return smtp.ScramSHA256Auth(r.Username, r.Password)
	case "SCRAM-SHA-1-PLUS":
		return smtp.ScramSHA1PlusAuth(r.Username, r.Password, &binding)
	case "SCRAM-SHA-1":
		return smtp.ScramSHA1Auth(r.Username, r.Password)
	case "LOGIN":
		return smtp.LoginAuth(r.Username, r.Password, r.Host, inClear)
	case "CRAM-MD5":
		return smtp.CRAMMD5Auth(r.Username, r.Password)
	case "NTLM":
		return smtp.NTLMAuth(r.Username, r.Password, "")
	}
	return smtp.PlainAuth("", r.Username, r.Password, r.Host, inClear)
}

// mechanisms returns what the relay offers, also in the form "AUTH=LOGIN" that came before the standard.
func (c *connection) mechanisms() []string {
	_, offered := c.Extension("AUTH")
	for _, name := range passwordMechanisms {
		if found, more := c.Extension("AUTH=" + name); found {
			offered += " " + name + " " + more
		}
	}
	return strings.Fields(strings.ToUpper(offered))
}

// signIn hangs up if it fails. Its error has only the reply's codes, since the text may repeat what was sent.
func (c *connection) signIn(name string, auth smtp.Auth) error {
	c.allow(c.patience)
	err := c.Auth(auth)
	if err == nil {
		c.mechanism = name
		return nil
	}
	c.hangUp()
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		return errors.New(strings.TrimSpace(fmt.Sprintf("%s: %d %s", name, reply.Code, status(reply))))
	}
	return fmt.Errorf("%s: the exchange broke off", name)
}
