package keydb

import (
	"context"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// sealedTables have a column "sealed" that holds "KEYID.CIPHERTEXT".
var sealedTables = []string{"totp_factors", "signing_keys", "queued_mails"}

// NeededBySealedData reports whether anything is encrypted under this key.
func NeededBySealedData(r store.Reader, keyID string, _ store.Time) (bool, error) {
	return anyOf(r, sealedTables, "sealed LIKE ?", keyID+".%")
}

// DeleteSealedUnder removes what is encrypted under this key. Users keep their has_totp flag,
// so that losing a key lets nobody in on a password alone.
func DeleteSealedUnder(tx *store.Tx, keyID string) error {
	for _, table := range sealedTables {
		if err := queries.Exec(tx, "DELETE FROM "+table+" WHERE sealed LIKE ?", keyID+".%"); err != nil {
			return err
		}
	}
	return nil
}

// Reseal replaces every encrypted value that is not under keyID with what convert makes of it.
// The owner is the row's user, or zero.
func Reseal(ctx context.Context, db *store.DB, keyID string, convert func(owner store.ID, sealed string) (string, error)) error {
	type sealedRow struct {
		UserID store.ID
		Sealed string
	}
	for _, table := range sealedTables {
		err := queries.InBatches(ctx, db, func(tx *store.Tx) (int64, error) {
			rows, err := queries.All[sealedRow](tx.ORM().Table(table).Select("*").Where("sealed NOT LIKE ?", keyID+".%").Limit(queries.BatchSize))
			for i := 0; err == nil && i < len(rows); i++ {
				var resealed string
				if resealed, err = convert(rows[i].UserID, rows[i].Sealed); err == nil {
					row := queries.WhereSet(tx.ORM().Table(table), "user_id", rows[i].UserID).Where("sealed = ?", rows[i].Sealed)
					err = store.AsFault(row.Update("sealed", resealed).Error)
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
