package audit

import (
	"context"
	"fmt"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
)

// Prune removes the entries older than before, leaving a signed anchor from which the rest still
// verify. It stops at an entry that does not verify: removing that would hide the tampering.
func (l *Log) Prune(ctx context.Context, before store.Time) error {
	for removed := pruneBatch; removed == pruneBatch && ctx.Err() == nil; {
		var err error
		if removed, err = l.pruneSome(ctx, before); err != nil {
			return err
		}
	}
	return nil
}

// pruneBatch keeps each write to a few milliseconds, although every entry is on another page of some index.
const pruneBatch = 250

// pruneSome verifies outside the write, and then leaves the lock alone for as long as it had it.
func (l *Log) pruneSome(ctx context.Context, before store.Time) (removed int, err error) {
	r := l.db.Read(ctx)
	start, authentic, err := l.chainStart(r)
	if err != nil {
		return 0, err
	}
	if !authentic {
		return 0, fmt.Errorf("audit retention stopped: the chain is broken at entry %d", start.ID+1)
	}
	batch, err := auditdb.After(r, start.ID, pruneBatch)
	if err != nil {
		return 0, err
	}
	last := start
	for ; removed < len(batch) && batch[removed].Timestamp < before; removed++ {
		entry := &batch[removed]
		if !l.follows(last, entry) {
			// Another node's retention looks like a break.
			if now, _, err := l.chainStart(r); err != nil || now != start {
				return 0, err
			}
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
	began := time.Now()
	err = l.db.Write(func(tx *store.Tx) error {
		if now, _, err := l.chainStart(tx.Reader); err != nil || now != start {
			removed = 0
			return err
		}
		return auditdb.Prune(tx, start.ID, anchor)
	})
	time.Sleep(min(time.Since(began), time.Second))
	return removed, err
}
