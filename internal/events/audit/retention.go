package audit

import (
	"context"
	"fmt"
	"math"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
)

// Prune removes the entries older than before, leaving a signed anchor from which the rest still
// verify. It stops at an entry that does not verify: removing that would hide the tampering.
func (l *Log) Prune(ctx context.Context, before store.Time) error {
	for removed := chainBatch; removed == chainBatch && ctx.Err() == nil; {
		err := l.db.Write(func(tx *store.Tx) (err error) {
			removed, err = l.pruneBatch(tx, before)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (l *Log) pruneBatch(tx *store.Tx, before store.Time) (removed int, err error) {
	last, authentic, err := l.chainStart(tx.Reader)
	if err != nil {
		return 0, err
	}
	batch, err := auditdb.After(tx.Reader, math.MinInt64, chainBatch)
	if err != nil {
		return 0, err
	}
	for ; removed < len(batch) && batch[removed].Timestamp < before; removed++ {
		entry := &batch[removed]
		if !authentic || !l.follows(last, entry) {
			return 0, fmt.Errorf("audit retention stopped: the chain is broken at entry %d", entry.ID)
		}
		last = store.ChainLink{ID: entry.ID, MAC: entry.MAC}
	}
	if removed == 0 {
		return 0, nil
	}
	key := l.keys.Current(config.AuditKey)
	anchor := auditdb.Anchor{EntryID: last.ID, EntryMAC: last.MAC, KeyID: key.ID}
	anchor.MAC = anchorMAC(key, anchor)
	return removed, auditdb.Prune(tx, anchor)
}
