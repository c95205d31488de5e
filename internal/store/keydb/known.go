// Package keydb stores the ids of the keys that have been in use, and the sealed signing keys, and finds
// the rows that need a key. No secret may reach it in the clear.
package keydb

import (
	"gorm.io/gorm/clause"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// KnownKey records that a key has been in use with this database. It holds the key's id only.
type KnownKey struct {
	Setting string
	KeyID   string
}

// Known returns the ids of the keys that a setting has held.
func Known(r store.Reader, setting string) ([]string, error) {
	var ids []string
	err := r.ORM().Table("known_keys").Where("setting = ?", setting).Pluck("key_id", &ids).Error
	return ids, store.AsFault(err)
}

// Remember records the id of a setting's current key and, if it is new, the time of the change.
func Remember(tx *store.Tx, setting, keyID string) error {
	isNew, err := queries.Affected(tx.ORM().Clauses(clause.OnConflict{DoNothing: true}).Create(&KnownKey{setting, keyID}))
	if !isNew {
		return err
	}
	return queries.RaiseMark(tx, setting+"_changed_at", int64(tx.Now))
}

// ChangedAt returns when a setting last got a new key.
func ChangedAt(r store.Reader, setting string) (store.Time, error) {
	return queries.Mark(r, setting+"_changed_at")
}

// Forget removes the record of a key.
func Forget(tx *store.Tx, setting, keyID string) error {
	return queries.Exec(tx, "DELETE FROM known_keys WHERE setting = ? AND key_id = ?", setting, keyID)
}

// NeededBySessions reports whether an unexpired session's refresh token was made with this key.
func NeededBySessions(r store.Reader, keyID string, now store.Time) (bool, error) {
	return queries.Exists(r.ORM().Table("refresh_tokens").Joins("JOIN sessions ON id = session_id").Where("key_id = ? AND expires_at > ?", keyID, now))
}

// NeededByAudit reports whether verifying the audit chain takes this key.
func NeededByAudit(r store.Reader, keyID string, _ store.Time) (bool, error) {
	return anyOf(r, []string{"audit_anchors", "audit_logs"}, "key_id = ?", keyID)
}

func anyOf(r store.Reader, tables []string, condition string, value string) (bool, error) {
	for _, table := range tables {
		if found, err := queries.Exists(r.ORM().Table(table).Where(condition, value)); found || err != nil {
			return found, err
		}
	}
	return false, nil
}
