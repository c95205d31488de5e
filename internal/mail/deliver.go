package mail

import (
	"context"
	"errors"
	"log/slog"
	"time"

	gomail "github.com/wneessen/go-mail"

	"github.com/keyturn/keyturn/internal/store"
)

const (
	sendLimit = 20 * time.Second
	// lease keeps other nodes off a mail that is being sent, and frees it if this one dies.
	lease          = sendLimit + 10*time.Second
	longestBackoff = 5 * time.Minute
)

// Deliver sends the mail that is due. A mail leaves the outbox only once a server has taken it or
// refused it for good, so a crash can repeat one but not lose it.
func (o *Outbox) Deliver(ctx context.Context) error {
	for o.cfg.Mail.Enabled() && ctx.Err() == nil {
		queued, err := o.claim(ctx)
		if errors.Is(err, store.ErrNotFound) {
			return nil
		}
		if err != nil {
			return err
		}
		retry := o.try(ctx, queued)
		err = o.db.Write(func(tx *store.Tx) error {
			if !retry {
				return tx.DeleteMail(queued.ID)
			}
			queued.DueAt = tx.Now.Add(min(time.Second<<min(queued.Attempts, 16)/2, longestBackoff))
			return tx.RescheduleMail(queued)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (o *Outbox) claim(ctx context.Context) (queued *store.QueuedMail, err error) {
	// Looking first keeps an empty outbox from taking the write lock.
	if _, err := o.db.Read(ctx).DueMail(o.db.Now()); err != nil {
		return nil, err
	}
	err = o.db.Write(func(tx *store.Tx) (err error) {
		if queued, err = tx.DueMail(tx.Now); err != nil {
			return err
		}
		queued.Attempts++
		queued.DueAt = tx.Now.Add(lease)
		return tx.RescheduleMail(queued)
	})
	return queued, err
}

// try sends a mail, and reports whether it must be tried again.
func (o *Outbox) try(ctx context.Context, queued *store.QueuedMail) (retry bool) {
	log := slog.With("mail", queued.ID, "kind", queued.Kind, "userId", queued.UserID, "attempt", queued.Attempts)
	if queued.ExpiresAt <= o.db.Now() {
		log.Error("mail was given up: it expired before a server took it")
		return false
	}
	err := o.send(ctx, queued)
	if err == nil {
		log.Info("mail sent")
		return false
	}
	// A refused sender or sign-in is the operator's to mend, so only a refused recipient is final.
	if refusal, ok := errors.AsType[*gomail.SendError](err); ok && refusal.Reason == gomail.ErrSMTPRcptTo && refusal.ErrorCode() >= 550 {
		log.Error("mail was given up: the server refused its recipient", "error", err)
		return false
	}
	log.Warn("mail could not be sent, and will be tried again", "error", err)
	return true
}

func (o *Outbox) send(ctx context.Context, queued *store.QueuedMail) error {
	message, err := o.compose(queued)
	if err != nil {
		return err
	}
	settings := o.cfg.Mail
	options := []gomail.Option{gomail.WithPort(settings.Port), gomail.WithTimeout(sendLimit)}
	auth := gomail.SMTPAuthAutoDiscover
	switch settings.TLS {
	case "implicit":
		options = append(options, gomail.WithSSL())
	case "off":
		options, auth = append(options, gomail.WithTLSPolicy(gomail.NoTLS)), gomail.SMTPAuthPlainNoEnc
	}
	if settings.Username != "" {
		options = append(options, gomail.WithSMTPAuth(auth), gomail.WithUsername(settings.Username), gomail.WithPassword(settings.Password))
	}
	client, err := gomail.NewClient(settings.Host, options...)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, sendLimit)
	defer cancel()
	// The client heeds the context only while dialling, and a stalled server must not hold up a stop.
	result := make(chan error, 1)
	go func() {
		err := client.DialAndSendWithContext(ctx, message)
		if message.IsDelivered() {
			err = nil
		}
		result <- err
	}()
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
