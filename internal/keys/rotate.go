package keys

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/config"
	"github.com/keyturn/keyturn/internal/store"
)

// Record writes the audit entry of a change to the named keys, in the change's transaction.
type Record func(tx *store.Tx, names []string) error

// Rotate gives the named settings new keys and keeps the old ones accepted. With stage, it only
// prepares the keys that the next rotation will use. It returns the names that it could change:
// those whose keys are in the file.
func (s *Set) Rotate(names []string, stage bool, record Record) ([]string, error) {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !s.inFile(name) })
	if len(names) == 0 {
		return nil, nil
	}
	return names, s.edit(func(tx *store.Tx, file keyFile) error {
		for _, name := range names {
			next := cmp.Or(file[name+nextSuffix], generateSecret())
			if stage {
				file[name+nextSuffix] = next
				continue
			}
			file[name+previousSuffix] = strings.Join(append([]string{file[name]}, file.previous(name)...), ",")
			file[name], file[name+nextSuffix] = next, ""
		}
		return record(tx, names)
	})
}

// OldKey is what Prune found out about a key that is no longer the current one.
type OldKey struct {
	Setting string
	ID      string
	// NeededBy names the stored data that refers to the key, if any does.
	NeededBy string
	// Removed is false for a key that is needed, and for one that is set outside the file.
	Removed bool
}

// Prune encrypts everything under the current key, then removes from the file the old keys that
// nothing stored needs. Access tokens signed with a removed key stop working.
func (s *Set) Prune(ctx context.Context, record Record) ([]OldKey, error) {
	err := s.db.Reseal(ctx, s.Current(config.MFAKey).ID, func(owner store.ID, sealed string) (string, error) {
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
			old, err := s.pruneSetting(tx, file, name)
			if err != nil {
				return err
			}
			if report = append(report, old...); slices.ContainsFunc(old, func(key OldKey) bool { return key.Removed }) {
				pruned = append(pruned, name)
			}
		}
		return record(tx, pruned)
	})
	return report, err
}

func (s *Set) pruneSetting(tx *store.Tx, file keyFile, name string) ([]OldKey, error) {
	var inFile, keep []string
	if s.inFile(name) {
		inFile = file.previous(name)
	}
	var report []OldKey
	for i, secret := range slices.Concat(inFile, s.settings[name].Previous) {
		old := OldKey{Setting: name, ID: newKey(secret).ID}
		inUse, err := needed(tx, name, old.ID)
		if err != nil {
			return nil, err
		}
		if inUse {
			old.NeededBy = dependents[name].what
		}
		if old.Removed = !inUse && i < len(inFile); inUse && i < len(inFile) {
			keep = append(keep, secret)
		}
		report = append(report, old)
	}
	if len(keep) < len(inFile) {
		file[name+previousSuffix] = strings.Join(keep, ",")
	}
	return report, nil
}
