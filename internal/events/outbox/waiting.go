package outbox

import (
	"context"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/outboxdb"
)

// stuckAfter is the number of attempts that shows a message to be more than slow.
const stuckAfter = 2

// Waiting is a message as an operator sees it, without its recipient or content.
type Waiting struct {
	ID        int64      `json:"id"`
	Kind      string     `json:"kind"`
	UserID    store.ID   `json:"userId"`
	Attempts  int        `json:"attempts"`
	DueAt     store.Time `json:"dueAt"`
	ExpiresAt store.Time `json:"expiresAt"`
}

// List lists the messages that have not been delivered, oldest first.
func (q *Queue) List(ctx context.Context, window store.Window) (store.Page[Waiting], error) {
	page, err := outboxdb.List(q.db.Read(ctx), q.receiver.Kinds, window)
	return store.MapPage(page, func(m *outboxdb.Message) Waiting {
		return Waiting{m.ID, m.Kind, m.UserID, m.Attempts, m.DueAt, m.ExpiresAt}
	}), err
}

// Count returns how many messages wait, and how many of those have failed before.
func (q *Queue) Count(ctx context.Context) (waiting, stuck int64, err error) {
	if waiting, err = outboxdb.CountTried(q.db.Read(ctx), q.receiver.Kinds, 0); err == nil {
		stuck, err = outboxdb.CountTried(q.db.Read(ctx), q.receiver.Kinds, stuckAfter)
	}
	return waiting, stuck, err
}

// Retry ends the long waits of messages that have kept failing. It leaves alone what is due within
// the length of a lease, since a node may be sending that.
func (q *Queue) Retry(tx *store.Tx) error {
	return outboxdb.Hasten(tx, q.receiver.Kinds, tx.Now.Add(lease+renewEvery))
}
