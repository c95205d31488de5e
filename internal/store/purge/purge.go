package store

import "context"

const purgeBatch = 500

// expiring lists the tables whose rows may go once expires_at has passed, with each one's key.
// Mail is not among them: the outbox logs each one that it gives up.
var expiring = []struct{ table, key, also string }{
	{table: "sessions", key: "id"},
	{table: "challenges", key: "token_hash"},
	{table: "spent_ceremonies", key: "id"},
	{table: "links", key: "token_hash"},
	{table: "trusted_devices", key: "id"},
	{table: "totp_factors", key: "user_id"},
	{table: "api_keys", key: "id"},
	{table: "signing_keys", key: "id"},
	// The newest change stays, so that the cursor of a follower who is up to date remains known.
	{table: "changes", key: "id", also: " AND id < (SELECT max(id) FROM changes)"},
}

// Purge removes expired rows, and sessions not used since idleBefore if that is set. It works in
// small batches so that other writes are not held up.
func (db *DB) Purge(ctx context.Context, idleBefore Time) error {
	for _, t := range expiring {
		statement := "DELETE FROM " + t.table + " WHERE " + t.key + " IN (SELECT " + t.key + " FROM " + t.table +
			" WHERE expires_at BETWEEN 1 AND ?" + t.also + " LIMIT ?)"
		err := db.repeatWhileFull(ctx, func(tx *Tx) (int64, error) {
			result := tx.query().Exec(statement, tx.Now, purgeBatch)
			return result.RowsAffected, failure(result.Error)
		})
		if err != nil {
			return err
		}
	}
	if idleBefore == 0 {
		return nil
	}
	return db.purgeIdleSessions(ctx, idleBefore)
}

// purgeIdleSessions searches outside the writer: last use has no index, which every refresh would pay for.
func (db *DB) purgeIdleSessions(ctx context.Context, idleBefore Time) error {
	for after := ""; ; {
		var ids []string
		r := db.Read(ctx)
		err := r.routeIn(Everything).read(0, func(on onRoute) error {
			return failure(on(r.query().Table("refresh_tokens")).Where("session_id > ? AND last_used_at < ?", after, idleBefore).
				Order("session_id").Limit(purgeBatch).Pluck("session_id", &ids).Error)
		})
		if err != nil || len(ids) == 0 {
			return err
		}
		err = db.Write(func(tx *Tx) error {
			_, err := tx.endSessionsWhere("id IN (SELECT session_id FROM refresh_tokens WHERE session_id IN ? AND last_used_at < ?)", ids, idleBefore)
			return err
		})
		if err != nil {
			return err
		}
		after = ids[len(ids)-1]
	}
}

// repeatWhileFull runs a write until it handles less than a whole batch.
func (db *DB) repeatWhileFull(ctx context.Context, batch func(*Tx) (int64, error)) error {
	for handled := int64(purgeBatch); handled == purgeBatch; {
		if err := ctx.Err(); err != nil {
			return err
		}
		err := db.Write(func(tx *Tx) (err error) {
			handled, err = batch(tx)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
