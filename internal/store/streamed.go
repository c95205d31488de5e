package store

const streamedAuditID = "streamed_audit_id"

// StreamedUpTo returns the id of the last audit entry that was written to standard output, and
// false if there has never been such a stream.
func (r Reader) StreamedUpTo() (id int64, found bool, err error) {
	result := r.query().Raw("SELECT value FROM high_water_marks WHERE name = ?", streamedAuditID).Scan(&id)
	return id, result.RowsAffected > 0, failure(result.Error)
}

// NoteStreamed sets what StreamedUpTo returns.
func (tx *Tx) NoteStreamed(id int64) error {
	return tx.exec("INSERT INTO high_water_marks (name, value) VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value", streamedAuditID, id)
}
