package keyadmin

import (
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/keydb"
)

// Abandon gives up the keys that are lost, with the data that needs them, and makes new ones where
// a setting has none. It returns the settings that had lost a key. Record is given the keys that remain.
func Abandon(db *store.DB, cfg *config.Config, record func(tx *store.Tx, remaining *keyring.Set, names []string) error) ([]string, error) {
	a := &Admin{Keys: keyring.NewSet(cfg), cfg: cfg, db: db}
	var abandoned []string
	err := a.edit(func(tx *store.Tx, draft *keyring.Draft) error {
		draft.GenerateAbsent()
		for _, name := range config.SecretNames {
			gone, err := goneKeys(tx.Reader, name, draft.Ring(name))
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
		draft.Adopt()
		return record(tx, a.Keys, abandoned)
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
