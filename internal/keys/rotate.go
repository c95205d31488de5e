package keys

import (
	"cmp"
	"slices"
	"strings"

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
