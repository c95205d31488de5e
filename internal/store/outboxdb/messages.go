// Package outboxdb stores the sealed messages that wait to be delivered. When each is tried is for events/outbox.
package outboxdb

import (
	"log/slog"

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

// Add stores a mail. One user's pile up no further: beyond the limit their oldest goes, which is logged.
func Add(tx *store.Tx, mail *Message) error {
	dropped, err := queries.DeleteAllButNewest(tx, "queued_mails", "id", "id", mail.UserID, maxPerUser-1)
	if err != nil {
		return err
	}
	if dropped > 0 {
		tx.AfterCommit(func() {
			slog.Warn("mail was given up: newer mail for the same user has filled their share of the outbox", "userId", mail.UserID)
		})
	}
	return queries.Insert(tx, mail)
}

// NextDue returns the due mail that expires first, other than those with the given ids. So a reset
// link, which somebody is waiting for, overtakes a heap of invitations.
func NextDue(r store.Reader, now store.Time, except []int64) (*Message, error) {
	due := r.ORM().Where("due_at <= ? AND expires_at > ?", now, now)
	if len(except) > 0 {
		due = due.Where("id NOT IN ?", except)
	}
	return queries.One[Message](due.Order("expires_at, id"))
}

// Expired returns a batch of the mail that has expired and that no node is sending.
func Expired(r store.Reader, now store.Time) ([]Message, error) {
	return queries.All[Message](r.ORM().Where("due_at <= ? AND expires_at <= ?", now, now).Limit(queries.BatchSize))
}

// Claim counts an attempt at a mail, and keeps other nodes off it until then.
func Claim(tx *store.Tx, mail *Message, until store.Time) error {
	mail.Attempts++
	return queries.Exec(tx, "UPDATE queued_mails SET attempts = ?, due_at = ? WHERE id = ?", mail.Attempts, until, mail.ID)
}

// Reschedule sets when a claimed mail is due, unless another node has claimed it since.
func Reschedule(tx *store.Tx, mail *Message, due store.Time) error {
	return queries.Exec(tx, "UPDATE queued_mails SET due_at = ? WHERE id = ? AND attempts = ?", due, mail.ID, mail.Attempts)
}

// Hasten makes the mail that is due after the given time due now.
func Hasten(tx *store.Tx, after store.Time) error {
	return queries.Exec(tx, "UPDATE queued_mails SET due_at = ? WHERE due_at > ?", tx.Now, after)
}

// Delete takes a mail out of the outbox.
func Delete(tx *store.Tx, id int64) error {
	return queries.Exec(tx, "DELETE FROM queued_mails WHERE id = ?", id)
}
