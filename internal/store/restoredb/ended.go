package store

import (
	"errors"
	"slices"
)

// ErrReplacedUnreadable says that the database which a restore replaces could not tell all that was asked.
var ErrReplacedUnreadable = errors.New("the replaced database cannot be read")

// revocable lists what lets somebody in and is revoked by deleting its row, with the column that names the row.
var revocable = []struct {
	table, key string
	dated      bool
}{
	{"sessions", "id", true}, {"api_keys", "token_hash", true}, {"trusted_devices", "token_hash", true},
	{"links", "token_hash", false}, {"challenges", "token_hash", false},
}

// EndWhatEndedIn revokes, and counts, whatever a later state of this database no longer has. If that
// state was itself restored from an older backup, madeBy is the time of that one: it never had what came after.
func (tx *Tx) EndWhatEndedIn(later Reader, madeBy Time) (ended int, err error) {
	for _, t := range revocable {
		query := tx.query().Table(t.table)
		if t.dated && madeBy != 0 {
			query = query.Where("created_at <= ?", madeBy)
		}
		var keys []string
		if err := query.Pluck(t.key, &keys).Error; err != nil {
			return ended, failure(err)
		}
		for batch := range slices.Chunk(keys, purgeBatch) {
			var kept []string
			if later.query().Table(t.table).Where(t.key+" IN ?", batch).Pluck(t.key, &kept).Error != nil {
				return ended, ErrReplacedUnreadable
			}
			gone := slices.DeleteFunc(batch, func(key string) bool { return slices.Contains(kept, key) })
			if t.table == "sessions" {
				_, err = tx.endSessionsWhere("id IN ?", gone)
			} else {
				err = tx.exec("DELETE FROM "+t.table+" WHERE "+t.key+" IN ?", gone)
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
func (tx *Tx) EndSessionsOpenedIn(later Reader) error {
	type opened struct {
		ID     string
		UserID int64
	}
	sessions, err := all[opened](later.query().Raw(
		"SELECT id, user_id FROM sessions UNION SELECT session_id, user_id FROM changes WHERE kind = ? AND expires_at > ?", SessionEnded, tx.Now))
	if err != nil {
		return ErrReplacedUnreadable
	}
	until, err := tx.TokensExpiredBy()
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(sessions, purgeBatch) {
		var ids, live []string
		for _, session := range batch {
			ids = append(ids, session.ID)
		}
		if err := tx.query().Table("sessions").Where("id IN ?", ids).Pluck("id", &live).Error; err != nil {
			return failure(err)
		}
		var changes []Change
		for _, session := range batch {
			if !slices.Contains(live, session.ID) {
				changes = append(changes, Change{Kind: SessionEnded, SessionID: session.ID, UserID: session.UserID, CreatedAt: tx.Now, ExpiresAt: until})
			}
		}
		if len(changes) > 0 {
			if err := tx.insert(changes); err != nil {
				return err
			}
		}
	}
	return nil
}
