package audit

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/config"
	"github.com/keyturn/keyturn/internal/store"
)

// Takeover is what a restore learnt from the backup and from the database that it replaces.
type Takeover struct {
	// Chain is the verdict on the backup's own entries.
	Chain        Verdict
	LaterEntries int
	IDsSkipped   bool
	// EntriesLeft says that the replaced database has entries which could not be kept.
	EntriesLeft bool
}

// TakeOver readies the draft of a restore, which this log must be on: it keeps the replaced
// database's later entries and used ids, and records the restore of the named file.
func (l *Log) TakeOver(ctx context.Context, pending *store.Restore, file string) (found Takeover, err error) {
	if found.Chain, err = l.Verify(ctx, access.Operator, ""); err != nil {
		return found, err
	}
	backupHead, err := l.Head()
	if err != nil {
		return found, err
	}
	var sequences []store.Sequence
	replaced, opens := pending.Replaced(ctx)
	if opens {
		sequences, err = replaced.Sequences()
		found.IDsSkipped = err == nil
		if found.LaterEntries, err = l.continueFrom(replaced); err != nil {
			return found, err
		}
	}
	err = l.db.Write(func(tx *store.Tx) error {
		end, err := tx.ChainEnd()
		if err != nil {
			return err
		}
		if opens {
			rest, unreadable := replaced.AuditAfter(end.ID, 1)
			found.EntriesLeft = len(rest) > 0 || unreadable != nil
		}
		if err := tx.SkipIDs(sequences); err != nil {
			return err
		}
		details := Details{"file": file, "backupHead": backupHead, "laterEntries": found.LaterEntries}
		return l.Record(tx, Event{Action: DatabaseRestore, By: access.Operator, Details: details})
	})
	return found, err
}

// continueFrom adds the entries with which a later copy of the database continues this chain, as far
// as they can be read and are authentic. So a restore erases no history and reuses no entry's id.
func (l *Log) continueFrom(later store.Reader) (added int, err error) {
	for taken := chainBatch; taken == chainBatch && err == nil; added += taken {
		err = l.db.Write(func(tx *store.Tx) (err error) {
			taken, err = l.continueBatch(tx, later)
			return err
		})
	}
	return added, err
}

func (l *Log) continueBatch(tx *store.Tx, later store.Reader) (taken int, err error) {
	last, err := tx.ChainEnd()
	if err != nil {
		return 0, err
	}
	// Damage to the later copy is the usual reason for a restore, and must not stop it.
	batch, _ := later.AuditAfter(last.ID, chainBatch)
	for ; taken < len(batch) && l.follows(last, &batch[taken]); taken++ {
		entry := &batch[taken]
		if taken == 0 || entry.KeyID != batch[taken-1].KeyID {
			if err := tx.RememberKey(config.AuditKey, entry.KeyID); err != nil {
				return 0, err
			}
		}
		if err := tx.AppendAudit(entry); err != nil {
			return 0, err
		}
		last = store.ChainLink{ID: entry.ID, MAC: entry.MAC}
	}
	return taken, nil
}
