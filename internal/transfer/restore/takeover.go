package restore

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/restoredb"
)

// Origin describes the backup that a database has just been made from.
type Origin struct {
	// File is empty if another tool did the restore.
	File string
	// Replaced reads the database that the backup replaces, if there is one that opens.
	Replaced *store.Reader
	// IDsAbove is the highest id of a user or a firm that the operator knows of.
	IDsAbove store.ID
}

// Takeover is what a restore learnt from the backup and from the database that it replaces.
type Takeover struct {
	// Chain is the verdict on the backup's own entries.
	Chain        audit.Verdict
	LaterEntries int
	// EntriesLeft says that the replaced database has entries which could not be kept.
	EntriesLeft bool
	// Gap is how many ids were passed over because nothing could tell which were given out.
	Gap int64
	// Revoked counts the sessions, keys, devices and links that had ended since the backup, and stay ended.
	Revoked int
	// AllRevoked says that the replaced database could tell of each of them.
	AllRevoked bool
}

// TakeOver readies a restored database, and records the restore in its audit log. No id is
// given out twice, and whatever the replaced database shows to be revoked stays so.
func TakeOver(ctx context.Context, db *store.DB, log *audit.Log, restored Origin) (found Takeover, err error) {
	if found.Chain, err = log.Verify(ctx, access.Operator, ""); err != nil {
		return found, err
	}
	backupHead, err := log.Head()
	if err != nil {
		return found, err
	}
	backupTime, err := restoredb.LastWritten(db.Read(ctx))
	if err != nil {
		return found, err
	}
	if restored.Replaced != nil {
		if found.LaterEntries, err = log.ContinueFrom(*restored.Replaced); err != nil {
			return found, err
		}
	}
	err = db.Write(func(tx *store.Tx) error {
		if err := access.Can(access.Operator, access.ManageDatabase, access.Anything); err != nil {
			return err
		}
		if err := found.skipUsedIDs(tx, restored, backupTime); err != nil {
			return err
		}
		// Only entries that continue the chain show the replaced database to be a later state of this one.
		if found.LaterEntries > 0 {
			if err := found.keepRevoked(tx, *restored.Replaced, backupHead); err != nil {
				return err
			}
		}
		if err := restoredb.SkipAuditIDs(tx, restored.Replaced, entriesPerID*found.Gap); err != nil {
			return err
		}
		details := audit.Details{"backupHead": backupHead, "laterEntries": found.LaterEntries, "idsSkipped": found.Gap, "revoked": found.Revoked}
		if restored.File != "" {
			details["file"] = restored.File
		}
		return log.Record(tx, audit.Event{Action: audit.DatabaseRestore, By: access.Operator, Details: details})
	})
	return found, err
}

func (found *Takeover) skipUsedIDs(tx *store.Tx, restored Origin, backupTime store.Time) error {
	end, err := auditdb.ChainEnd(tx)
	if err != nil {
		return err
	}
	var known restoredb.Counters
	told := false
	if replaced := restored.Replaced; replaced != nil {
		rest, unreadable := auditdb.After(*replaced, end.ID, 1)
		found.EntriesLeft = len(rest) > 0 || unreadable != nil
		known, unreadable = restoredb.ReadCounters(*replaced)
		// An empty database that a server made meanwhile, or an old copy, knows nothing of what was lost.
		told = unreadable == nil && found.LaterEntries > 0 && !found.EntriesLeft
	}
	if !told {
		found.Gap = idGap(tx.Now.Sub(backupTime))
	}
	return restoredb.SkipPast(tx, known, found.Gap, restored.IDsAbove)
}

// entriesPerID widens the gap for audit entries, of which there are far more than of anything else.
const entriesPerID = 10

// idGap is how many ids may have been given out since a backup of this age. It grows with every moment, so a
// second restore of the same backup starts beyond the ids of the first; and ever more slowly, so ids stay
// within 32 bits: 10 million after a day, 170 million after a year.
func idGap(age time.Duration) int64 {
	return 1_000_000 + int64(30_000*math.Sqrt(age.Abs().Seconds()))
}

func (found *Takeover) keepRevoked(tx *store.Tx, replaced store.Reader, backupHead string) error {
	olderBackup, err := olderBackupRestored(tx.Reader, backupHead)
	if err != nil {
		return err
	}
	if found.Revoked, err = restoredb.EndWhatEndedIn(tx, replaced, olderBackup); err == nil {
		err = restoredb.EndSessionsOpenedIn(tx, replaced)
	}
	found.AllRevoked = err == nil && olderBackup == 0
	if errors.Is(err, restoredb.ErrReplacedUnreadable) {
		return nil
	}
	return err
}

// olderBackupRestored returns the time of the oldest backup that is older than the one with this head
// and has been restored since, or zero.
func olderBackupRestored(r store.Reader, head string) (store.Time, error) {
	own := audit.EntryID(head)
	oldest := own
	err := auditdb.EachWithAction(r, audit.DatabaseRestore, 0, func(entry *auditdb.Entry) {
		var details struct{ BackupHead string }
		if entry.ID > own && json.Unmarshal([]byte(entry.Details), &details) == nil {
			oldest = min(oldest, audit.EntryID(details.BackupHead))
		}
	})
	if err != nil || oldest == own {
		return 0, err
	}
	last, err := auditdb.After(r, oldest-1, 1)
	if err != nil {
		return 0, err
	}
	if len(last) == 0 || last[0].ID != oldest {
		return 1, nil // its time is unknown, so nothing is known to have been in it
	}
	return last[0].Timestamp, nil
}
