// Package restoredb compares a restored database with the one that it replaces, across tables.
// When the comparison can be believed is for transfer/restore.
package restoredb

import (
	"errors"
	"slices"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// ErrReplacedUnreadable says that the database which a restore replaces could not tell all that was asked.
var ErrReplacedUnreadable = errors.New("the replaced database cannot be read")

// revocable lists what lets somebody in and is revoked by deleting its row, with the column that names the row.
var revocable = []struct {
	table, key string
	dated      bool
}{
	{"sessions", "id", true}, {"api_keys", "token_hash", true}, {"trusted_devices", "token_hash", true},
	{"invitations", "token_hash", true}, {"links", "token_hash", false}, {"challenges", "token_hash", false},
}

// EndWhatEndedIn revokes, and counts, whatever a later state of this database no longer has. If that
// state was itself restored from an older backup, madeBy is the time of that one: it never had what came after.
func EndWhatEndedIn(tx *store.Tx, later store.Reader, madeBy store.Time) (ended int, err error) {
	for _, t := range revocable {
		query := tx.ORM().Table(t.table)
		if t.dated && madeBy != 0 {
			query = query.Where("created_at <= ?", madeBy)
		}
		var keys []string
		if err := query.Pluck(t.key, &keys).Error; err != nil {
			return ended, store.AsFault(err)
		}
		for batch := range slices.Chunk(keys, queries.BatchSize) {
			var kept []string
			if later.ORM().Table(t.table).Where(t.key+" IN ?", batch).Pluck(t.key, &kept).Error != nil {
				return ended, ErrReplacedUnreadable
			}
			gone := slices.DeleteFunc(batch, func(key string) bool { return slices.Contains(kept, key) })
			if t.table == "sessions" {
				_, err = sessiondb.EndWhere(tx, "id IN ?", gone)
			} else {
				err = queries.Exec(tx, "DELETE FROM "+t.table+" WHERE "+t.key+" IN ?", gone)
			}
			if err != nil {
				return ended, err
			}
			ended += len(gone)
		}
	}
	return ended, nil
}

// EndSessionsOpenedIn tells other services that the sessions which only a later state of this database
// has, or has ended, are over.
func EndSessionsOpenedIn(tx *store.Tx, later store.Reader) error {
	type opened struct {
		ID     string
		UserID int64
	}
	sessions, err := queries.All[opened](later.ORM().Raw(
		"SELECT id, user_id FROM sessions UNION SELECT session_id, user_id FROM changes WHERE kind = ? AND expires_at > ?", feeddb.SessionEnded, tx.Now))
	if err != nil {
		return ErrReplacedUnreadable
	}
	until, err := feeddb.TokensExpiredBy(tx)
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(sessions, queries.BatchSize) {
		var ids, kept []string
		for _, session := range batch {
			ids = append(ids, session.ID)
		}
		if err := tx.ORM().Table("sessions").Where("id IN ?", ids).Pluck("id", &kept).Error; err != nil {
			return store.AsFault(err)
		}
		var changes []feeddb.Change
		for _, session := range batch {
			if !slices.Contains(kept, session.ID) {
				changes = append(changes, feeddb.Change{Kind: feeddb.SessionEnded, SessionID: session.ID, UserID: session.UserID, CreatedAt: tx.Now, ExpiresAt: until})
			}
		}
		if len(changes) > 0 {
			if err := queries.Insert(tx, changes); err != nil {
				return err
			}
		}
	}
	return nil
}
