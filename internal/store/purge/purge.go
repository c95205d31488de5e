// Package purge lists the tables whose rows expire, and removes those rows. It must remove nothing
// that still counts: whoever reads such a table checks the expiry itself.
package purge

import (
	"context"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// expiring lists the tables whose rows may go once expires_at has passed, with each one's key.
// Mail is not among them: the outbox logs each one that it gives up.
var expiring = []struct{ table, key, also string }{
	{table: "sessions", key: "id"},
	{table: "challenges", key: "token_hash"},
	{table: "spent_ceremonies", key: "id"},
	{table: "links", key: "token_hash"},
	{table: "invitations", key: "id"},
	{table: "trusted_devices", key: "id"},
	{table: "totp_factors", key: "user_id"},
	{table: "api_keys", key: "id"},
	{table: "signing_keys", key: "id"},
	// The newest change stays, so that the cursor of a follower who is up to date remains known.
	{table: "changes", key: "id", also: " AND id < (SELECT max(id) FROM changes)"},
}

// Expired removes expired rows, and sessions not used since idleBefore if that is set. It works in
// small batches so that other writes are not held up.
func Expired(ctx context.Context, db *store.DB, idleBefore store.Time) error {
	for _, t := range expiring {
		statement := "DELETE FROM " + t.table + " WHERE " + t.key + " IN (SELECT " + t.key + " FROM " + t.table +
			" WHERE expires_at BETWEEN 1 AND ?" + t.also + " LIMIT ?)"
		err := queries.InBatches(ctx, db, func(tx *store.Tx) (int64, error) {
			result := tx.ORM().Exec(statement, tx.Now, queries.BatchSize)
			return result.RowsAffected, store.AsFault(result.Error)
		})
		if err != nil {
			return err
		}
	}
	if idleBefore == 0 {
		return nil
	}
	return idleSessions(ctx, db, idleBefore)
}

// idleSessions searches outside the writer: last use has no index, which every refresh would pay for.
func idleSessions(ctx context.Context, db *store.DB, idleBefore store.Time) error {
	for after := ""; ; {
		var ids []string
		r := db.Read(ctx)
		err := r.RouteIn(store.Everything).Read(0, func(on store.OnRoute) error {
			return store.AsFault(on(r.ORM().Table("refresh_tokens")).Where("session_id > ? AND last_used_at < ?", after, idleBefore).
				Order("session_id").Limit(queries.BatchSize).Pluck("session_id", &ids).Error)
		})
		if err != nil || len(ids) == 0 {
			return err
		}
		err = db.Write(func(tx *store.Tx) error {
			_, err := sessiondb.EndWhere(tx, "id IN (SELECT session_id FROM refresh_tokens WHERE session_id IN ? AND last_used_at < ?)", ids, idleBefore)
			return err
		})
		if err != nil {
			return err
		}
		after = ids[len(ids)-1]
	}
}
