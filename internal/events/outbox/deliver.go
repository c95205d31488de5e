package outbox

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/outboxdb"
)

const (
	// headStart is how long a message has the receiver to itself. So a quick receiver sees one connection,
	// as some demand, and a slow one holds up the next message no longer than this.
	headStart  = time.Second
	maxSending = 32
	sweepEvery = 5 * time.Second
)

// round is what Deliver remembers between calls.
type round struct {
	hastened bool
	sweepAt  time.Time
	// While the receiver lets nobody in, one message tries for all, so a long queue is no flood of failed sign-ins.
	lockouts int
	resumeAt time.Time
}

// Deliver sends the messages that are due, and returns when none is under way; only one call may run at a time.
// A message leaves the outbox only once the receiver has taken it, its recipient is refused or it has expired,
// so a crash can repeat one but not lose it.
func (q *Queue) Deliver(ctx context.Context) (err error) {
	sending, results := map[int64]bool{}, make(chan result)
	for {
		if ctx.Err() == nil && len(sending) < maxSending {
			var queued *outboxdb.Message
			if queued, err = q.next(ctx, slices.Collect(maps.Keys(sending))); queued != nil {
				sending[queued.ID] = true
				go func() { results <- q.attempt(ctx, queued) }()
			}
		}
		if len(sending) == 0 {
			return err
		}
		select {
		case ended := <-results:
			delete(sending, ended.id)
			q.round.note(ended)
		case <-time.After(headStart):
		}
	}
}

func (r *round) note(ended result) {
	switch {
	case ended.Reached:
		r.lockouts, r.resumeAt = 0, time.Time{}
	case ended.Unreachable:
		r.lockouts++
		r.resumeAt = time.Now().Add(min(backoff(r.lockouts), usualBackoff))
	}
}

// next claims the next message to send, or returns nil.
func (q *Queue) next(ctx context.Context, sending []int64) (queued *outboxdb.Message, err error) {
	if err := q.sweep(ctx); err != nil || q.receiver.Send == nil || time.Now().Before(q.round.resumeAt) {
		return nil, err
	}
	if !q.round.hastened {
		// A start may bring new settings, which end the reason for a long wait. No lease is that long.
		if err := q.db.Write(q.Retry); err != nil {
			return nil, err
		}
		q.round.hastened = true
	}
	// Looking first keeps an empty outbox from taking the write lock.
	if _, err = outboxdb.NextDue(q.db.Read(ctx), q.receiver.Kinds, q.db.Now(), sending); err == nil {
		err = q.db.Write(func(tx *store.Tx) (err error) {
			if queued, err = outboxdb.NextDue(tx.Reader, q.receiver.Kinds, tx.Now, sending); err != nil {
				return err
			}
			return outboxdb.Claim(tx, queued, tx.Now.Add(lease))
		})
	}
	switch {
	case errors.Is(err, store.ErrNotFound):
		return nil, nil
	case err != nil:
		return nil, err
	}
	return queued, nil
}

// sweep logs and removes the messages that have expired, also when the receiver is no longer configured.
func (q *Queue) sweep(ctx context.Context) error {
	for time.Now().After(q.round.sweepAt) {
		expired, err := outboxdb.Expired(q.db.Read(ctx), q.receiver.Kinds, q.db.Now())
		if err != nil {
			return err
		}
		if len(expired) == 0 {
			q.round.sweepAt = time.Now().Add(sweepEvery)
			return nil
		}
		err = q.db.Write(func(tx *store.Tx) error {
			// Read again, since another node may have been first.
			expired, err := outboxdb.Expired(tx.Reader, q.receiver.Kinds, tx.Now)
			for i := 0; err == nil && i < len(expired); i++ {
				tx.AfterCommit(func() {
					q.logFor(&expired[i]).Error(q.receiver.Noun + " was given up: it expired before a server took it")
				})
				err = outboxdb.Delete(tx, expired[i].ID)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (q *Queue) logFor(queued *outboxdb.Message) *slog.Logger {
	return slog.With(q.receiver.Noun, queued.ID, "kind", queued.Kind, "userId", queued.UserID, "attempt", queued.Attempts)
}
