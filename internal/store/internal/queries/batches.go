package queries

import (
	"context"

	"github.com/keyturn/keyturn/internal/store"
)

// BatchSize keeps a write short enough not to hold up the others.
const BatchSize = 500

// InBatches runs a write until it handles less than a whole batch.
func InBatches(ctx context.Context, db *store.DB, batch func(*store.Tx) (int64, error)) error {
	for handled := int64(BatchSize); handled == BatchSize; {
		if err := ctx.Err(); err != nil {
			return err
		}
		err := db.Write(func(tx *store.Tx) (err error) {
			handled, err = batch(tx)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
