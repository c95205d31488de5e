package mail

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
	// headStart is how long a mail has the relay to itself. So a quick relay sees one connection,
	// as some demand, and a slow one holds up the next mail no longer than this.
	headStart  = time.Second
	maxSending = 32
	sweepEvery = 5 * time.Second
)

// round is what Deliver remembers between calls.
type round struct {
	hastened bool
	sweepAt  time.Time
	// While the relay lets nobody in, one mail tries for all, so a long queue is no flood of failed sign-ins.
	lockouts int
	resumeAt time.Time
}

// Deliver sends the mail that is due, and returns when none is under way; only one call may run at a time.
// A mail leaves the outbox only once a server has taken it, its address is refused or it has expired,
// so a crash can repeat one but not lose it.
func (o *Outbox) Deliver(ctx context.Context) (err error) {
	sending, results := map[int64]bool{}, make(chan result)
	for {
		if ctx.Err() == nil && len(sending) < maxSending {
			var queued *outboxdb.Message
			if queued, err = o.next(ctx, slices.Collect(maps.Keys(sending))); queued != nil {
				sending[queued.ID] = true
				go func() { results <- o.attempt(ctx, queued) }()
			}
		}
		if len(sending) == 0 {
			return err
		}
		select {
		case ended := <-results:
			delete(sending, ended.id)
			o.round.note(ended)
		case <-time.After(headStart):
		}
	}
}

func (r *round) note(ended result) {
	switch {
	case ended.connected:
		r.lockouts, r.resumeAt = 0, time.Time{}
	case ended.lockedOut:
		r.lockouts++
		r.resumeAt = time.Now().Add(min(backoff(r.lockouts), usualBackoff))
	}
}

// next claims the next mail to send, or returns nil.
func (o *Outbox) next(ctx context.Context, sending []int64) (queued *outboxdb.Message, err error) {
	if err := o.sweep(ctx); err != nil || !o.cfg.Mail.Enabled() || time.Now().Before(o.round.resumeAt) {
		return nil, err
	}
	if !o.round.hastened {
		// A start may bring new settings, which end the reason for a long wait. No lease is that long.
		if err := o.db.Write(func(tx *store.Tx) error { return outboxdb.Hasten(tx, tx.Now.Add(lease+renewEvery)) }); err != nil {
			return nil, err
		}
		o.round.hastened = true
	}
	// Looking first keeps an empty outbox from taking the write lock.
	if _, err = outboxdb.NextDue(o.db.Read(ctx), o.db.Now(), sending); err == nil {
		err = o.db.Write(func(tx *store.Tx) (err error) {
			if queued, err = outboxdb.NextDue(tx.Reader, tx.Now, sending); err != nil {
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

// sweep logs and removes the mail that has expired, also after SMTP_URL has been taken away.
func (o *Outbox) sweep(ctx context.Context) error {
	for time.Now().After(o.round.sweepAt) {
		expired, err := outboxdb.Expired(o.db.Read(ctx), o.db.Now())
		if err != nil {
			return err
		}
		if len(expired) == 0 {
			o.round.sweepAt = time.Now().Add(sweepEvery)
			return nil
		}
		err = o.db.Write(func(tx *store.Tx) error {
			// Read again, since another node may have been first.
			expired, err := outboxdb.Expired(tx.Reader, tx.Now)
			for i := 0; err == nil && i < len(expired); i++ {
				tx.AfterCommit(func() { logFor(&expired[i]).Error("mail was given up: it expired before a server took it") })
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

func logFor(queued *outboxdb.Message) *slog.Logger {
	return slog.With("mail", queued.ID, "kind", queued.Kind, "userId", queued.UserID, "attempt", queued.Attempts)
}
