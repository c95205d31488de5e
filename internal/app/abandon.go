package app

import (
	"context"
	"errors"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app/keyadmin"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
)

// AbandonKeys makes a database whose keys are lost fit to Open again, and returns which were lost.
func AbandonKeys(ctx context.Context, cfg *config.Config) ([]string, error) {
	db, err := store.Open(ctx, Database(cfg))
	if err != nil {
		return nil, err
	}
	lost, err := keyadmin.Abandon(db, cfg, func(tx *store.Tx, remaining *keyring.Set, names []string) error {
		if err := access.Can(access.Operator, access.ManageKeys, access.Anything); err != nil {
			return err
		}
		event := audit.Event{Action: audit.KeysAbandon, By: access.Operator, Details: audit.Details{"keys": names}}
		return audit.New(cfg, db, remaining, nil).Record(tx, event)
	})
	return lost, errors.Join(err, db.Close())
}
