package keyring

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config"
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
func (s *Set) Prune(ctx context.Context, atOnce bool, record Record) ([]OldKey, error) {
	if file := s.loaded.Load().file; file != nil {
		time.Sleep(min(adoptionTime-time.Since(file.ModTime()), adoptionTime))
	}
	err := keydb.Reseal(ctx, s.db, s.Current(config.MFAKey).ID, func(owner store.ID, sealed string) (string, error) {
		plain, err := s.Open(owner, sealed)
		if err != nil {
			return "", err
		}
		return s.Seal(owner, plain)
	})
	if err != nil {
		return nil, err
	}
	var report []OldKey
	err = s.edit(func(tx *store.Tx, file keyFile) error {
		var pruned []string
		for _, name := range config.SecretNames {
			old, err := s.pruneSetting(tx, file, name, atOnce)
			if err == nil {
				err = s.forgetUnneeded(tx, name, old)
			}
			if err != nil {
				return err
			}
			if report = append(report, old...); slices.ContainsFunc(old, func(key OldKey) bool { return key.Removed }) {
				pruned = append(pruned, name)
			}
		}
		if atOnce {
			deleted, err := keydb.DeleteUnusedSigningKeys(tx, s.algorithm)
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

func (s *Set) pruneSetting(tx *store.Tx, file keyFile, name string, atOnce bool) ([]OldKey, error) {
	var inFile, keep []string
	if s.inFile(name) {
		inFile = file.previous(name)
	}
	var report []OldKey
	for i, secret := range slices.Concat(inFile, s.settings[name].Previous) {
		old := OldKey{Setting: name, ID: newKey(secret).ID}
		var err error
		if old.NeededBy, err = neededBy(tx, old, atOnce); err != nil {
			return nil, err
		}
		if old.Removed = old.NeededBy == "" && i < len(inFile); !old.Removed && i < len(inFile) {
			keep = append(keep, secret)
		}
		report = append(report, old)
	}
	if len(keep) < len(inFile) {
		file[name+previousSuffix] = strings.Join(keep, ",")
	}
	return report, nil
}

// forgetUnneeded drops the database's record of the old keys that nothing needs. While a key that
// is gone stays on record, every start searches all the data for a use of it.
func (s *Set) forgetUnneeded(tx *store.Tx, name string, judged []OldKey) error {
	known, err := keydb.Known(tx.Reader, name)
	if err != nil {
		return err
	}
	for _, id := range known {
		keep := id == s.Current(name).ID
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
