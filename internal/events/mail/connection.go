package mail

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"sync/atomic"
	"time"

	"github.com/wneessen/go-mail/smtp"
)

const (
	// verdictLimit is how long a relay may think after the final dot (RFC 5321 4.5.3.2.6).
	// Giving up sooner would have it deliver the mail twice.
	verdictLimit = 10 * time.Minute
	// stopGrace is how long a stop waits for that verdict.
	stopGrace = 3 * time.Second
	quitLimit = time.Second
)

// connection is one conversation with the relay. The library's own sender has one time limit for
// all steps, heeds no context after dialling, and tries only one way to sign in.
type connection struct {
	*smtp.Client
	raw      net.Conn
	patience time.Duration
	// mechanism is how it signed in, if it did.
	mechanism  string
	handedOver atomic.Bool
	unwatch    func() bool
}

func newConnection(ctx context.Context, raw net.Conn, patience time.Duration) *connection {
	c := &connection{raw: raw, patience: patience}
	c.unwatch = context.AfterFunc(ctx, func() {
		if c.handedOver.Load() {
			time.Sleep(stopGrace)
		}
		_ = raw.Close()
	})
	return c
}

// allow bounds the next step. It can fail only on a closed connection, as that step then will.
func (c *connection) allow(limit time.Duration) { _ = c.raw.SetDeadline(time.Now().Add(limit)) }

func (c *connection) hangUp() {
	c.unwatch()
	_ = c.raw.Close()
}

// leave says goodbye, whose failure changes nothing that the relay has said.
func (c *connection) leave() {
	c.allow(quitLimit)
	_ = c.Quit()
	c.hangUp()
}

// send returns nil once the relay has taken the letter, and errRecipient if it never will.
func (c *connection) send(l *letter) error {
	var message bytes.Buffer
	if _, err := l.WriteTo(&message); err != nil {
		return err
	}
	if err := c.nameSender(l); err != nil {
		return err
	}
	c.allow(c.patience)
	if err := c.Rcpt(path(l.to)); err != nil {
		if reply, ok := errors.AsType[*textproto.Error](err); ok && refusesAddress(reply) {
			return fmt.Errorf("%w: %s", errRecipient, quote(err))
		}
		return fmt.Errorf("the relay did not take the mail at RCPT: %s; check that it relays for this machine, for MAIL_FROM and for the user in SMTP_URL", quote(err))
	}
	if err := c.handOver(message.Bytes()); err != nil {
		return fmt.Errorf("the relay did not take the message: %s; its own log should say why", quote(err))
	}
	return nil
}

func (c *connection) nameSender(l *letter) error {
	if offered, _ := c.Extension("SMTPUTF8"); l.needsUTF8() && !offered {
		return errors.New("the recipient or MAIL_FROM has letters outside ASCII before the @, and the relay does not offer SMTPUTF8; turn it on there, or change the address")
	}
	// Asking for it without need would bounce the mail at any later server that lacks it.
	c.SkipSMTPUTF8(!l.needsUTF8())
	c.allow(c.patience)
	if err := c.Mail(path(l.from)); err != nil {
		return fmt.Errorf("the relay did not take the sender: %s; check MAIL_FROM, and the user in SMTP_URL", quote(err))
	}
	return nil
}

func (c *connection) handOver(message []byte) error {
	c.allow(c.patience)
	data, err := c.Data()
	if err != nil {
		return err
	}
	c.allow(verdictLimit)
	c.handedOver.Store(true)
	if _, err := data.Write(message); err != nil {
		return err
	}
	return data.Close()
}
