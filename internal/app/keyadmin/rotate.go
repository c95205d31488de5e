package keyring

import (
	"cmp"
	"slices"
	"strings"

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
func (s *Set) Rotate(names []string, stage bool, record Record) (Rotation, error) {
	done := Rotation{Changed: slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !s.inFile(name) })}
	if len(done.Changed) == 0 {
		return done, nil
	}
	err := s.edit(func(tx *store.Tx, file keyFile) error {
		for _, name := range done.Changed {
			staged := file[name+nextSuffix]
			next := cmp.Or(staged, generateSecret())
			if stage {
				file[name+nextSuffix] = next
				continue
			}
			if staged != "" {
				done.WereStaged = append(done.WereStaged, name)
			}
			file[name+previousSuffix] = strings.Join(append([]string{file[name]}, file.previous(name)...), ",")
			file[name], file[name+nextSuffix] = next, ""
		}
		return record(tx, done.Changed)
	})
	return done, err
}
