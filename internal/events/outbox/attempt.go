package outbox

import (
	"context"
	"sync"
	"time"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/outboxdb"
)

const (
	// lease keeps other nodes off a message that is being sent, and frees it if this one dies.
	lease      = 30 * time.Second
	renewEvery = 10 * time.Second

	// usualBackoff is short, so that messages flow soon after the receiver is mended.
	// A message that has failed for an hour at that pace waits longer.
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

type result struct {
	id int64
	Attempt
}

// attempt sends a claimed message, and stores what came of it.
func (q *Queue) attempt(ctx context.Context, queued *outboxdb.Message) result {
	release := q.hold(queued)
	message, err := q.open(queued)
	outcome := Attempt{Err: err}
	if err == nil {
		outcome = q.receiver.Send(ctx, message)
	}
	release()
	q.settle(ctx, queued, outcome)
	if outcome.Close != nil {
		outcome.Close()
	}
	return result{queued.ID, outcome}
}

// hold renews a message's lease until release is called.
func (q *Queue) hold(queued *outboxdb.Message) (release func()) {
	released := make(chan struct{})
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for wait := renewEvery; ; {
			select {
			case <-released:
				return
			case <-time.After(wait):
			}
			if wait = renewEvery; q.db.Write(func(tx *store.Tx) error { return outboxdb.Reschedule(tx, queued, tx.Now.Add(lease)) }) != nil {
				wait = time.Second
			}
		}
	})
	return func() {
		close(released)
		renewing.Wait()
	}
}

// settle outlasts an outage of the database, after which a message that was sent would otherwise go again.
func (q *Queue) settle(ctx context.Context, queued *outboxdb.Message, outcome Attempt) {
	log, noun := q.logFor(queued), q.receiver.Noun
	record := func(tx *store.Tx) error { return outboxdb.Delete(tx, queued.ID) }
	switch {
	case outcome.Err == nil:
		log.Info(noun + " sent")
	case outcome.Hopeless:
		log.Error(noun+" was given up: the server refused its recipient", "error", outcome.Err)
	case ctx.Err() != nil:
		log.Warn(noun + " was cut off by the stop, and will be tried again")
		record = func(tx *store.Tx) error { return outboxdb.Reschedule(tx, queued, tx.Now) }
	default:
		log.Warn(noun+" could not be sent, and will be tried again", "error", outcome.Err)
		record = func(tx *store.Tx) error { return outboxdb.Reschedule(tx, queued, tx.Now.Add(backoff(queued.Attempts))) }
	}
	for err := q.db.Write(record); err != nil; err = q.db.Write(record) {
		select {
		case <-ctx.Done():
			log.Error("what became of a "+noun+" could not be stored, so it may be sent again", "error", err)
			return
		case <-time.After(time.Second):
		}
	}
}
