package keyadmin

import (
	"slices"

	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
)

// Record writes the audit entry of a change to the named keys, in the change's transaction.
type Record func(tx *store.Tx, names []string) error

// Rotation names the settings that Rotate could change: those whose keys are in the file.
type Rotation struct {
	Changed []string
	// WereStaged are those that took a key which the file already held.
	WereStaged []string
}

// Rotate gives the named settings new keys and keeps the old ones accepted. With stage, it only
// prepares the keys that the next rotation will use.
func (a *Admin) Rotate(names []string, stage bool, record Record) (Rotation, error) {
	done := Rotation{Changed: slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !a.Keys.InFile(name) })}
	if len(done.Changed) == 0 {
		return done, nil
	}
	err := a.edit(func(tx *store.Tx, draft *keyring.Draft) error {
		for _, name := range done.Changed {
			if stage {
				draft.Stage(name)
			} else if draft.Rotate(name) {
				done.WereStaged = append(done.WereStaged, name)
			}
		}
		return record(tx, done.Changed)
	})
	return done, err
}
