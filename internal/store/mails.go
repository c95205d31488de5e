package store

import "log/slog"

// QueuedMail waits in the outbox. Its recipient and content are encrypted.
type QueuedMail struct {
	ID        int64
	UserID    ID
	Kind      string
	Sealed    string
	Attempts  int
	DueAt     Time
	ExpiresAt Time
}

const maxMailsPerUser = 100

// QueueMail stores a mail. One user's pile up no further: beyond the limit their oldest goes, which is logged.
func (tx *Tx) QueueMail(mail *QueuedMail) error {
	dropped, err := tx.keepNewest("queued_mails", "id", "id", mail.UserID, maxMailsPerUser-1)
	if err != nil {
		return err
	}
	if dropped > 0 {
		tx.AfterCommit(func() {
			slog.Warn("mail was given up: newer mail for the same user has filled their share of the outbox", "userId", mail.UserID)
		})
	}
	return tx.insert(mail)
}

// DueMail returns the due mail that expires first, other than those with the given ids. So a reset
// link, which somebody is waiting for, overtakes a heap of invitations.
func (r Reader) DueMail(now Time, except []int64) (*QueuedMail, error) {
	due := r.query().Where("due_at <= ? AND expires_at > ?", now, now)
	if len(except) > 0 {
		due = due.Where("id NOT IN ?", except)
	}
	return one[QueuedMail](due.Order("expires_at, id"))
}

// ExpiredMails returns a batch of the mail that has expired and that no node is sending.
func (r Reader) ExpiredMails(now Time) ([]QueuedMail, error) {
	return all[QueuedMail](r.query().Where("due_at <= ? AND expires_at <= ?", now, now).Limit(purgeBatch))
}

// ClaimMail counts an attempt at a mail, and keeps other nodes off it until then.
func (tx *Tx) ClaimMail(mail *QueuedMail, until Time) error {
	mail.Attempts++
	return tx.exec("UPDATE queued_mails SET attempts = ?, due_at = ? WHERE id = ?", mail.Attempts, until, mail.ID)
}

// RescheduleMail sets when a claimed mail is due, unless another node has claimed it since.
func (tx *Tx) RescheduleMail(mail *QueuedMail, due Time) error {
	return tx.exec("UPDATE queued_mails SET due_at = ? WHERE id = ? AND attempts = ?", due, mail.ID, mail.Attempts)
}

// HastenMails makes the mail that is due after the given time due now.
func (tx *Tx) HastenMails(after Time) error {
	return tx.exec("UPDATE queued_mails SET due_at = ? WHERE due_at > ?", tx.Now, after)
}

// DeleteMail takes a mail out of the outbox.
func (tx *Tx) DeleteMail(id int64) error { return tx.exec("DELETE FROM queued_mails WHERE id = ?", id) }
