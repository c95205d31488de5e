// Package keyadmin keeps the keys and the stored data fitting each other: it loads, rotates, prunes and
// abandons keys. The secrets themselves, and keys.env, stay within platform/keyring.
package keyadmin

import (
	"context"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
)

// Admin changes the keys of one database.
type Admin struct {
	Keys *keyring.Set
	cfg  *config.Config
	db   *store.DB
}

// Load finds the keys for a database, making those that it has never had. It fails, with advice,
// rather than start with keys that do not fit the stored data.
func Load(db *store.DB, cfg *config.Config) (*Admin, error) {
	a := &Admin{Keys: keyring.NewSet(cfg), cfg: cfg, db: db}
	return a, a.edit(func(tx *store.Tx, draft *keyring.Draft) error {
		if err := checkNoneLost(tx.Reader, cfg, draft); err != nil {
			return err
		}
		draft.GenerateAbsent()
		return nil
	})
}

// Reload adopts a changed keys.env, unless it lacks a key that is needed.
func (a *Admin) Reload(context.Context) error {
	if !a.Keys.FileChanged() {
		return nil
	}
	return a.edit(func(*store.Tx, *keyring.Draft) error { return nil })
}

// edit changes the key file, checks the result against the database and adopts it. It runs as a
// write because that makes processes which start together take turns.
func (a *Admin) edit(change func(*store.Tx, *keyring.Draft) error) error {
	return a.db.Write(func(tx *store.Tx) error {
		draft, err := a.Keys.Draft()
		if err != nil {
			return err
		}
		if err := change(tx, draft); err != nil {
			return err
		}
		if err := checkAndRemember(tx, a.cfg, draft); err != nil {
			return err
		}
		if err := draft.Save(); err != nil {
			return err
		}
		tx.AfterCommit(draft.Adopt)
		return nil
	})
}
