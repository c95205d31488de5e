package mail

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/textproto"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/wneessen/go-mail/smtp"

	"github.com/keyturn/keyturn/internal/platform/config"
)

const dialLimit = 20 * time.Second

// relay is the operator's SMTP server.
type relay struct {
	config.Mail
	tokens *tokenCache
	// proven is the name of the AUTH mechanism that worked last.
	proven atomic.Value
}

func newRelay(settings config.Mail) *relay {
	r := &relay{Mail: settings}
	if settings.OAuth.TokenURL != "" {
		r.tokens = newTokenCache(settings.OAuth)
	}
	return r
}

func (r *relay) address() string { return net.JoinHostPort(r.Host, strconv.Itoa(r.Port)) }

// dial connects, greets and secures. It waits as long as patience for each answer, and hangs up when ctx ends.
func (r *relay) dial(ctx context.Context, patience time.Duration) (*connection, error) {
	raw, err := (&net.Dialer{Timeout: dialLimit}).DialContext(ctx, "tcp", r.address())
	if err != nil {
		return nil, fmt.Errorf("%w; check the host and port in SMTP_URL", err)
	}
	c := newConnection(ctx, raw, patience)
	if err := r.greet(c); err != nil {
		c.hangUp()
		if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
			return nil, fmt.Errorf("%w; use the name on the relay's certificate in SMTP_URL, or give its authority in SSL_CERT_FILE", err)
		}
		if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
			return nil, fmt.Errorf("%s does not start with TLS; use smtp:// in SMTP_URL, or the port for smtps://, usually 465", r.address())
		}
		return nil, err
	}
	return c, nil
}

func (r *relay) greet(c *connection) (err error) {
	security, conn := &tls.Config{ServerName: r.Host, MinVersion: tls.VersionTLS12}, c.raw
	if r.TLS == "implicit" {
		conn = tls.Client(conn, security)
	}
	c.allow(c.patience)
	if c.Client, err = smtp.NewClient(conn, r.Host); err != nil {
		if _, answered := errors.AsType[*textproto.Error](err); answered || r.TLS == "implicit" {
			return fmt.Errorf("%s did not let this machine in: %w", r.address(), err)
		}
		return fmt.Errorf("%s sent no greeting; check the port in SMTP_URL, and use smtps:// if it starts with TLS, as 465 does", r.address())
	}
	hostname, _ := os.Hostname()
	c.allow(c.patience)
	if err := c.Hello(greetingName(hostname, c.raw.LocalAddr().(*net.TCPAddr).AddrPort().Addr())); err != nil {
		return fmt.Errorf("the relay did not take this machine's greeting: %s", quote(err))
	}
	if r.TLS != "starttls" {
		return nil
	}
	if offered, _ := c.Extension("STARTTLS"); !offered {
		return errors.New("the relay does not offer STARTTLS; turn it on there, or end SMTP_URL with ?tls=off if the relay is on this machine")
	}
	c.allow(c.patience)
	if err := c.StartTLS(security); err != nil {
		return fmt.Errorf("STARTTLS failed: %w", err)
	}
	return nil
}

var fullName = regexp.MustCompile(`^([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z][a-z0-9-]*[a-z0-9]$`)

// greetingName is the machine's name if that is a full one, or else its address (RFC 5321 4.1.4).
func greetingName(hostname string, local netip.Addr) string {
	name := strings.ToLower(strings.TrimSuffix(hostname, "."))
	local = local.Unmap().WithZone("")
	switch {
	case fullName.MatchString(name) && !strings.HasPrefix(name, "localhost.") && !strings.HasSuffix(name, ".localdomain"):
		return name
	case local.Is4():
		return "[" + local.String() + "]"
	}
	return "[IPv6:" + local.String() + "]"
}
