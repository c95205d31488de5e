package keyring

import (
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/keydb"
)

// Abandon gives up the keys that are lost, with the data that needs them, and makes new ones where
// a setting has none. It returns the settings that had lost a key. Record is given the keys that remain.
func Abandon(db *store.DB, cfg *config.Config, record func(tx *store.Tx, remaining *Set, names []string) error) ([]string, error) {
	s := newSet(db, cfg)
	var abandoned []string
	err := s.edit(func(tx *store.Tx, file keyFile) error {
		for _, name := range config.SecretNames {
			if s.inFile(name) && file[name] == "" {
				file[name] = generateSecret()
			}
		}
		rings := s.ringsFrom(file)
		for _, name := range config.SecretNames {
			gone, err := goneKeys(tx.Reader, name, rings[name])
			for i := 0; err == nil && i < len(gone); i++ {
				err = abandonKey(tx, name, gone[i])
			}
			if err != nil {
				return err
			}
			if len(gone) > 0 {
				abandoned = append(abandoned, name)
			}
		}
		if len(abandoned) == 0 {
			return nil
		}
		s.loaded.Store(&snapshot{rings: rings})
		return record(tx, s, abandoned)
	})
	return abandoned, err
}

func abandonKey(tx *store.Tx, name, keyID string) error {
	if abandon := dependents[name].abandon; abandon != nil {
		if err := abandon(tx, keyID); err != nil {
			return err
		}
	}
	return keydb.Forget(tx, name, keyID)
}
