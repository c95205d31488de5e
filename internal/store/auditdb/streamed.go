package auditdb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

const streamedAuditID = "streamed_audit_id"

// StreamedUpTo returns the id of the last audit entry that was written to standard output, and
// false if there has never been such a stream.
func StreamedUpTo(r store.Reader) (id int64, found bool, err error) {
	result := r.ORM().Raw("SELECT value FROM high_water_marks WHERE name = ?", streamedAuditID).Scan(&id)
	return id, result.RowsAffected > 0, store.AsFault(result.Error)
}

// NoteStreamed sets what StreamedUpTo returns.
func NoteStreamed(tx *store.Tx, id int64) error {
	return queries.Exec(tx, "INSERT INTO high_water_marks (name, value) VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value", streamedAuditID, id)
}
