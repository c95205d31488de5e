package mail

import (
	"context"
	"errors"
	"time"

	"github.com/keyturn/keyturn/internal/events/outbox"
)

// patience is how long to wait for each answer before the message is sent. A new connection often
// beats a stalled one and repeats nothing, so it only grows to the five minutes of RFC 5321 4.5.3.2.
func patience(attempts int) time.Duration {
	return min(time.Duration(attempts)*45*time.Second, 5*time.Minute)
}

func (m *Mailer) send(ctx context.Context, queued outbox.Message) outbox.Attempt {
	l, err := m.compose(queued)
	if err != nil {
		return outbox.Attempt{Err: err}
	}
	c, err := m.relay.connect(ctx, patience(queued.Attempts))
	if err != nil {
		return outbox.Attempt{Err: err, Unreachable: true}
	}
	err = c.send(l)
	return outbox.Attempt{Err: err, Hopeless: errors.Is(err, errRecipient), Reached: true, Close: c.leave}
}
