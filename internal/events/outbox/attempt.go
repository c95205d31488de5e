package mail

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/outboxdb"
)

const (
	// lease keeps other nodes off a mail that is being sent, and frees it if this one dies.
	lease      = 30 * time.Second
	renewEvery = 10 * time.Second

	// usualBackoff is short, so that mail flows soon after the relay is mended.
	// A mail that has failed for an hour at that pace waits longer.
	usualBackoff   = 20 * time.Second
	usualAttempts  = int(time.Hour / usualBackoff)
	longestBackoff = 5 * time.Minute
)

func backoff(failures int) time.Duration {
	if failures > usualAttempts {
		return longestBackoff
	}
	return min(time.Second<<min(failures, 8)/2, usualBackoff)
}

// patience is how long to wait for each answer before the message is sent. A new connection often
// beats a stalled one and repeats nothing, so it only grows to the five minutes of RFC 5321 4.5.3.2.
func patience(attempts int) time.Duration {
	return min(time.Duration(attempts)*45*time.Second, 5*time.Minute)
}

// result is what an attempt showed of the relay: nothing, if the mail could not even be written.
type result struct {
	id                   int64
	connected, lockedOut bool
}

// attempt sends a claimed mail, and stores what came of it.
func (o *Outbox) attempt(ctx context.Context, queued *outboxdb.Message) result {
	ended := result{id: queued.ID}
	release := o.hold(queued)
	l, err := o.compose(queued)
	if err == nil {
		var c *connection
		c, err = o.relay.connect(ctx, patience(queued.Attempts))
		if ended.connected, ended.lockedOut = err == nil, err != nil; ended.connected {
			defer c.leave()
			err = c.send(l)
		}
	}
	release()
	o.settle(ctx, queued, err)
	return ended
}

// hold renews a mail's lease until release is called.
func (o *Outbox) hold(queued *outboxdb.Message) (release func()) {
	released := make(chan struct{})
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for wait := renewEvery; ; {
			select {
			case <-released:
				return
			case <-time.After(wait):
			}
			if wait = renewEvery; o.db.Write(func(tx *store.Tx) error { return outboxdb.Reschedule(tx, queued, tx.Now.Add(lease)) }) != nil {
				wait = time.Second
			}
		}
	})
	return func() {
		close(released)
		renewing.Wait()
	}
}

// settle outlasts an outage of the database, after which a mail that was sent would otherwise go again.
func (o *Outbox) settle(ctx context.Context, queued *outboxdb.Message, failure error) {
	log := logFor(queued)
	record := func(tx *store.Tx) error { return outboxdb.Delete(tx, queued.ID) }
	switch {
	case failure == nil:
		log.Info("mail sent")
	case errors.Is(failure, errRecipient):
		log.Error("mail was given up: the server refused its recipient", "error", failure)
	case ctx.Err() != nil:
		log.Warn("mail was cut off by the stop, and will be tried again")
		record = func(tx *store.Tx) error { return outboxdb.Reschedule(tx, queued, tx.Now) }
	default:
		log.Warn("mail could not be sent, and will be tried again", "error", failure)
		record = func(tx *store.Tx) error { return outboxdb.Reschedule(tx, queued, tx.Now.Add(backoff(queued.Attempts))) }
	}
	for err := o.db.Write(record); err != nil; err = o.db.Write(record) {
		select {
		case <-ctx.Done():
			log.Error("what became of a mail could not be stored, so it may be sent again", "error", err)
			return
		case <-time.After(time.Second):
		}
	}
}
