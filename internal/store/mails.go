package store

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

// QueueMail stores a mail.
func (tx *Tx) QueueMail(mail *QueuedMail) error { return tx.insert(mail) }

// DueMail returns the mail that has been due for longest.
func (r Reader) DueMail(now Time) (*QueuedMail, error) {
	return one[QueuedMail](r.query().Where("due_at <= ?", now).Order("due_at, id"))
}

// RescheduleMail stores a mail's attempts and due time.
func (tx *Tx) RescheduleMail(mail *QueuedMail) error {
	return tx.exec("UPDATE queued_mails SET attempts = ?, due_at = ? WHERE id = ?", mail.Attempts, mail.DueAt, mail.ID)
}

// DeleteMail takes a mail out of the outbox.
func (tx *Tx) DeleteMail(id int64) error { return tx.exec("DELETE FROM queued_mails WHERE id = ?", id) }
