package audit

import (
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/keydb"
)

// ContinueFrom adds the entries with which a later copy of the database continues this chain, as far
// as they can be read and are authentic. So a restore erases no history and reuses no entry's id.
func (l *Log) ContinueFrom(later store.Reader) (added int, err error) {
	for taken := chainBatch; taken == chainBatch && err == nil; added += taken {
		err = l.db.Write(func(tx *store.Tx) (err error) {
			taken, err = l.continueBatch(tx, later)
			return err
		})
	}
	return added, err
}

func (l *Log) continueBatch(tx *store.Tx, later store.Reader) (taken int, err error) {
	last, err := auditdb.ChainEnd(tx)
	if err != nil {
		return 0, err
	}
	// Damage to the later copy is the usual reason for a restore, and must not stop it.
	batch, _ := auditdb.After(later, last.ID, chainBatch)
	for ; taken < len(batch) && l.follows(last, &batch[taken]); taken++ {
		entry := &batch[taken]
		if taken == 0 || entry.KeyID != batch[taken-1].KeyID {
			if err := keydb.Remember(tx, config.AuditKey, entry.KeyID); err != nil {
				return 0, err
			}
		}
		auditdb.Append(tx, entry)
		last = store.ChainLink{ID: entry.ID, MAC: entry.MAC}
	}
	return taken, nil
}
