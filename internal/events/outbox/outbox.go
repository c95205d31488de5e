// Package outbox holds whatever must reach the outside world: a message is stored with the change that
// causes it and delivered afterwards, with leases across nodes, back-off and a stable id. So no request
// waits for a receiver. It knows no protocol; events/mail is a Receiver.
package outbox

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"log/slog"

	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/outboxdb"
)

// Receiver is somewhere that messages go, such as the mail relay.
type Receiver struct {
	// Noun is what the log calls one of its messages.
	Noun string
	// Kinds are the kinds of message that it takes. They are stored, and no two receivers may share one.
	Kinds []string
	// Send makes one attempt, and must end soon after its context does. It is nil while the
	// receiver is not configured, and then its messages wait until they expire.
	Send func(context.Context, Message) Attempt
}

// Message is a stored message, opened for an attempt.
type Message struct {
	// ID is the same at every attempt, so that a receiver can tell a repeat from a new message.
	ID        string
	Kind      string
	Content   []byte
	Attempts  int
	ExpiresAt store.Time
}

// Attempt is what came of sending a message.
type Attempt struct {
	// Err is nil once the receiver has taken the message.
	Err error
	// Hopeless says that the recipient is refused, so that trying again would not help.
	Hopeless bool
	// Reached and Unreachable tell of the receiver itself. Neither is set if it was not tried.
	Reached, Unreachable bool
	// Close, if set, runs once the outcome is stored, so that a slow goodbye cannot cause a repeat.
	Close func()
}

// Queue is one receiver's part of the outbox. Each is delivered by itself, so a slow receiver delays only its own.
type Queue struct {
	db       *store.DB
	keys     *keyring.Set
	receiver Receiver
	round    round
}

// NewQueue returns a receiver's queue.
func NewQueue(db *store.DB, set *keyring.Set, receiver Receiver) *Queue {
	return &Queue{db: db, keys: set, receiver: receiver}
}

// Add stores an encrypted message about a user, in the transaction of the change that causes it.
func (q *Queue) Add(tx *store.Tx, userID store.ID, kind string, content []byte, expires store.Time) error {
	sealed, err := q.keys.Seal(userID, content)
	if err != nil {
		return err
	}
	dropped, err := outboxdb.Add(tx, &outboxdb.Message{UserID: userID, Kind: kind, Sealed: sealed, DueAt: tx.Now, ExpiresAt: expires})
	if noun := q.receiver.Noun; dropped > 0 {
		tx.AfterCommit(func() {
			slog.Warn(noun+" was given up: newer "+noun+" for the same user has filled their share of the outbox", "userId", userID)
		})
	}
	return err
}

func (q *Queue) open(queued *outboxdb.Message) (Message, error) {
	content, err := q.keys.Open(queued.UserID, queued.Sealed)
	digest := sha256.Sum256(fmt.Appendf(nil, "%d %s %s", queued.ID, queued.Kind, content))
	return Message{ID: hex.EncodeToString(digest[:16]), Kind: queued.Kind, Content: content, Attempts: queued.Attempts, ExpiresAt: queued.ExpiresAt}, err
}
