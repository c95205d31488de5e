package mail

import (
	"context"
	"fmt"
	"time"

	gomail "github.com/wneessen/go-mail"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
)

const (
	diagnosePatience = 15 * time.Second
	diagnoseLimit    = 45 * time.Second
)

// Diagnose connects to the relay and signs in as a delivery would. It sends a mail only if sendTo is set.
// Its error says what to change.
func Diagnose(ctx context.Context, cfg *config.Config, sendTo string) (summary string, err error) {
	if !cfg.Mail.Enabled() {
		return "", fault.NotConfigured("E-mail", "SMTP_URL and MAIL_FROM")
	}
	recipient := sendTo
	if sendTo == "" {
		recipient = cfg.Mail.From
	}
	l, err := newLetter(cfg.Mail.From, recipient, "A test mail from "+cfg.Brand.Name)
	if err != nil {
		return "", err
	}
	ctx, cancel := context.WithTimeout(ctx, diagnoseLimit)
	defer cancel()
	r := newRelay(cfg.Mail)
	c, err := r.connect(ctx, diagnosePatience)
	if err != nil {
		return "", err
	}
	defer c.leave()
	summary = r.address() + " answers " + map[string]string{"starttls": "over STARTTLS", "implicit": "over TLS", "off": "without TLS"}[r.TLS]
	if c.mechanism != "" {
		summary += " and accepts the sign-in (" + c.mechanism + ")"
	}
	if sendTo == "" {
		// A relay that wants a sign-in says so only now.
		if err := c.nameSender(l); err != nil {
			return "", err
		}
		return summary + "; no mail was sent, and only --send-to shows whether it relays", nil
	}
	l.SetMessageIDWithValue(fmt.Sprintf("test.%d@%s", time.Now().UnixNano(), senderDomain(r.From)))
	l.SetBodyString(gomail.TypeTextPlain, "Somebody ran keyturn doctor to see whether mail reaches this address. It does.\n")
	if err := c.send(l); err != nil {
		return "", err
	}
	return summary + "; it took a test mail for " + sendTo, nil
}
