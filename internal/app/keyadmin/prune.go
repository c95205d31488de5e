package keyadmin

import (
	"context"
	"slices"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/keydb"
)

// OldKey is what Prune found out about a key that is no longer the current one.
type OldKey struct {
	Setting string
	ID      string
	// NeededBy names the stored data that refers to the key, if any does.
	NeededBy string
	// Removed is false for a key that is needed, and for one that is set outside the file.
	Removed bool
}

// Signing names the ES256 and RS256 keys, which no setting holds.
const Signing = "signing"

// adoptionTime is ample for a running server to have switched to a rotated key.
const adoptionTime = 2 * time.Second

// Prune encrypts everything under the current key, then removes from the file the old keys that
// nothing needs. With atOnce, unexpired access tokens do not count as a need, and stop working;
// so the signing keys that are out of use go too.
func (a *Admin) Prune(ctx context.Context, atOnce bool, record Record) ([]OldKey, error) {
	time.Sleep(min(adoptionTime-time.Since(a.Keys.WrittenAt()), adoptionTime))
	err := keydb.Reseal(ctx, a.db, a.Keys.Current(config.MFAKey).ID, func(owner store.ID, sealed string) (string, error) {
		plain, err := a.Keys.Open(owner, sealed)
		if err != nil {
			return "", err
		}
		return a.Keys.Seal(owner, plain)
	})
	if err != nil {
		return nil, err
	}
	var report []OldKey
	err = a.edit(func(tx *store.Tx, draft *keyring.Draft) error {
		var pruned []string
		for _, name := range config.SecretNames {
			old, err := pruneSetting(tx, draft, name, atOnce)
			if err == nil {
				err = a.forgetUnneeded(tx, name, old)
			}
			if err != nil {
				return err
			}
			if report = append(report, old...); slices.ContainsFunc(old, func(key OldKey) bool { return key.Removed }) {
				pruned = append(pruned, name)
			}
		}
		if atOnce {
			deleted, err := keydb.DeleteUnusedSigningKeys(tx, a.cfg.Tokens.Algorithm)
			if err != nil {
				return err
			}
			for _, key := range deleted {
				report = append(report, OldKey{Setting: key.Algorithm + " signing key", ID: key.ID, Removed: true})
			}
			if len(deleted) > 0 {
				pruned = append(pruned, Signing)
			}
		}
		return record(tx, pruned)
	})
	return report, err
}

func pruneSetting(tx *store.Tx, draft *keyring.Draft, name string, atOnce bool) (report []OldKey, err error) {
	inFile, outside := draft.Previous(name)
	for i, id := range slices.Concat(inFile, outside) {
		old := OldKey{Setting: name, ID: id}
		if old.NeededBy, err = neededBy(tx, old, atOnce); err != nil {
			return nil, err
		}
		if old.Removed = old.NeededBy == "" && i < len(inFile); old.Removed {
			draft.DropPrevious(name, id)
		}
		report = append(report, old)
	}
	return report, nil
}

// forgetUnneeded drops the database's record of the old keys that nothing needs. While a key that
// is gone stays on record, every start searches all the data for a use of it.
func (a *Admin) forgetUnneeded(tx *store.Tx, name string, judged []OldKey) error {
	known, err := keydb.Known(tx.Reader, name)
	if err != nil {
		return err
	}
	for _, id := range known {
		keep := id == a.Keys.Current(name).ID
		if i := slices.IndexFunc(judged, func(old OldKey) bool { return old.ID == id }); i >= 0 {
			keep = keep || judged[i].NeededBy != ""
		} else if !keep {
			keep, err = needed(tx.Reader, tx.Now, name, id)
		}
		if err == nil && !keep {
			err = keydb.Forget(tx, name, id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func neededBy(tx *store.Tx, old OldKey, atOnce bool) (what string, err error) {
	what = dependents[old.Setting].what
	inUse, err := needed(tx.Reader, tx.Now, old.Setting, old.ID)
	if old.Setting == config.AccessSecret && !atOnce {
		var changedAt store.Time
		if changedAt, err = keydb.ChangedAt(tx.Reader, old.Setting); err == nil {
			inUse, err = feeddb.AccessTokensMayPredate(tx.Reader, changedAt.Add(adoptionTime), tx.Now)
		}
		what = "unexpired access tokens"
	}
	if !inUse {
		return "", err
	}
	return what, err
}
