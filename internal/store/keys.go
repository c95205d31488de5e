package store

import (
	"context"

	"gorm.io/gorm/clause"
)

// KnownKey records that a key has been in use with this database. It holds the key's id only.
type KnownKey struct {
	Setting string
	KeyID   string
}

// KnownKeys returns the ids of the keys that a setting has held.
func (r Reader) KnownKeys(setting string) ([]string, error) {
	var ids []string
	err := r.query().Table("known_keys").Where("setting = ?", setting).Pluck("key_id", &ids).Error
	return ids, failure(err)
}

// RememberKey records the id of a setting's current key and, if it is new, the time of the change.
func (tx *Tx) RememberKey(setting, keyID string) error {
	isNew, err := affected(tx.query().Clauses(clause.OnConflict{DoNothing: true}).Create(&KnownKey{setting, keyID}))
	if !isNew {
		return err
	}
	return tx.raiseMark(setting+"_changed_at", int64(tx.Now))
}

// KeyChangedAt returns when a setting last got a new key.
func (r Reader) KeyChangedAt(setting string) (Time, error) { return r.mark(setting + "_changed_at") }

// AccessTokensMayPredate reports whether an access token issued before then may still be unexpired.
func (r Reader) AccessTokensMayPredate(then, now Time) (bool, error) {
	longest, err := r.mark(longestAccessToken)
	return now < then+longest, err
}

// ForgetKey removes the record of a key.
func (tx *Tx) ForgetKey(setting, keyID string) error {
	return tx.exec("DELETE FROM known_keys WHERE setting = ? AND key_id = ?", setting, keyID)
}

// SessionsNeedKey reports whether an unexpired session's refresh token was made with this key.
func (r Reader) SessionsNeedKey(keyID string, now Time) (bool, error) {
	return exists(r.query().Table("refresh_tokens").Joins("JOIN sessions ON id = session_id").Where("key_id = ? AND expires_at > ?", keyID, now))
}

// EndSessionsUnderKey ends the sessions whose refresh token was made with this key.
func (tx *Tx) EndSessionsUnderKey(keyID string) error {
	_, err := tx.endSessionsWhere("id IN (SELECT session_id FROM refresh_tokens WHERE key_id = ?)", keyID)
	return err
}

// AuditNeedsKey reports whether verifying the audit chain takes this key.
func (r Reader) AuditNeedsKey(keyID string, _ Time) (bool, error) {
	return r.anyOf([]string{"audit_anchors", "audit_logs"}, "key_id = ?", keyID)
}

// sealedTables have a column "sealed" that holds "KEYID.CIPHERTEXT".
var sealedTables = []string{"totp_factors", "signing_keys", "queued_mails"}

// SealedDataNeedsKey reports whether anything is encrypted under this key.
func (r Reader) SealedDataNeedsKey(keyID string, _ Time) (bool, error) {
	return r.anyOf(sealedTables, "sealed LIKE ?", keyID+".%")
}

// DeleteSealedUnderKey removes what is encrypted under this key. Users keep their has_totp flag,
// so that losing a key lets nobody in on a password alone.
func (tx *Tx) DeleteSealedUnderKey(keyID string) error {
	for _, table := range sealedTables {
		if err := tx.exec("DELETE FROM "+table+" WHERE sealed LIKE ?", keyID+".%"); err != nil {
			return err
		}
	}
	return nil
}

func (r Reader) anyOf(tables []string, condition string, value string) (bool, error) {
	for _, table := range tables {
		if found, err := exists(r.query().Table(table).Where(condition, value)); found || err != nil {
			return found, err
		}
	}
	return false, nil
}

// Reseal replaces every encrypted value that is not under keyID with what convert makes of it.
// The owner is the row's user, or zero.
func (db *DB) Reseal(ctx context.Context, keyID string, convert func(owner ID, sealed string) (string, error)) error {
	type sealedRow struct {
		UserID ID
		Sealed string
	}
	for _, table := range sealedTables {
		err := db.repeatWhileFull(ctx, func(tx *Tx) (int64, error) {
			rows, err := all[sealedRow](tx.query().Table(table).Select("*").Where("sealed NOT LIKE ?", keyID+".%").Limit(purgeBatch))
			for i := 0; err == nil && i < len(rows); i++ {
				var resealed string
				if resealed, err = convert(rows[i].UserID, rows[i].Sealed); err == nil {
					row := whereSet(tx.query().Table(table), "user_id", rows[i].UserID).Where("sealed = ?", rows[i].Sealed)
					err = failure(row.Update("sealed", resealed).Error)
				}
			}
			return int64(len(rows)), err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
