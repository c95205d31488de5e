// Package outboxdb stores the sealed messages that wait to be delivered. When each is tried is for events/outbox.
package outboxdb

import (
	"time"

	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// Message waits in the outbox. Its recipient and content are encrypted.
type Message struct {
	ID        int64
	UserID    store.ID
	Kind      string
	Sealed    string
	Attempts  int
	DueAt     store.Time
	ExpiresAt store.Time
}

// TableName implements GORM's naming hook.
func (Message) TableName() string { return "queued_mails" }

const maxPerUser = 100

// Add stores a message. Beyond the limit for one user, their oldest are dropped.
// Whoever queues a message that belongs to no user must limit those.
func Add(tx *store.Tx, message *Message) (dropped int64, err error) {
	if dropped, err = queries.DeleteAllButNewest(tx, "queued_mails", "id", "id", message.UserID, maxPerUser-1); err != nil {
		return 0, err
	}
	return dropped, queries.Insert(tx, message)
}

// NextDue returns the due message that expires first, other than those with the given ids. So a reset
// link, which somebody is waiting for, overtakes a heap of invitations.
func NextDue(r store.Reader, kinds []string, now store.Time, except []int64) (*Message, error) {
	due := r.ORM().Where("kind IN ? AND due_at <= ? AND expires_at > ?", kinds, now, now)
	if len(except) > 0 {
		due = due.Where("id NOT IN ?", except)
	}
	return queries.One[Message](due.Order("expires_at, id"))
}

// strayAfter is how long an expired message is left for its own receiver to give up.
const strayAfter = time.Hour

// Expired returns a batch of the messages of these kinds that have expired and that no node is sending.
// It adds those of any kind that expired long ago: no receiver may be left for what another version queued.
func Expired(r store.Reader, kinds []string, now store.Time) ([]Message, error) {
	expired := r.ORM().Where("due_at <= ? AND expires_at <= ?", now, now).Where("kind IN ? OR expires_at <= ?", kinds, now.Add(-strayAfter))
	return queries.All[Message](expired.Limit(queries.BatchSize))
}

// Claim counts an attempt at a message, and keeps other nodes off it until then.
func Claim(tx *store.Tx, message *Message, until store.Time) error {
	message.Attempts++
	return queries.Exec(tx, "UPDATE queued_mails SET attempts = ?, due_at = ? WHERE id = ?", message.Attempts, until, message.ID)
}

// Reschedule sets when a claimed message is due, unless another node has claimed it since.
func Reschedule(tx *store.Tx, message *Message, due store.Time) error {
	return queries.Exec(tx, "UPDATE queued_mails SET due_at = ? WHERE id = ? AND attempts = ?", due, message.ID, message.Attempts)
}

// Hasten makes the messages that are due after the given time due now.
func Hasten(tx *store.Tx, kinds []string, after store.Time) error {
	return queries.Exec(tx, "UPDATE queued_mails SET due_at = ? WHERE kind IN ? AND due_at > ?", tx.Now, kinds, after)
}

// Delete takes a message out of the outbox.
func Delete(tx *store.Tx, id int64) error {
	return queries.Exec(tx, "DELETE FROM queued_mails WHERE id = ?", id)
}

// List lists the messages of these kinds, oldest first.
func List(r store.Reader, kinds []string, window store.Window) (store.Page[Message], error) {
	return queries.Listing[Message]{
		Matches: func() *gorm.DB {
			return queries.InScope(store.Everything, r.ORM().Table("queued_mails"), "").Where("kind IN ?", kinds)
		},
		Order:    []string{"id"},
		Position: func(m *Message) []int64 { return []int64{m.ID} },
	}.Page(r, window)
}

// CountTried counts the messages of these kinds that have had at least so many attempts.
func CountTried(r store.Reader, kinds []string, attempts int) (int64, error) {
	return queries.Count(r.ORM().Table("queued_mails").Where("kind IN ? AND attempts >= ?", kinds, attempts))
}
