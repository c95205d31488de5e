package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
)

// A precondition is what a command asks of the database before it is opened, which makes and migrates it.
type precondition func(context.Context, *config.Config) error

type action func(ctx context.Context, a *app.App, args []string) error

// withApp returns a command's body that runs with the configured database open.
func (c *cli) withApp(check precondition, run action) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		ctx := command.Context()
		cfg, err := c.settings()
		if err != nil {
			return err
		}
		if err := check(ctx, cfg); err != nil {
			return err
		}
		return withDatabase(ctx, cfg, func(a *app.App) error { return run(ctx, a, args) })
	}
}

func withDatabase(ctx context.Context, cfg *config.Config, run func(*app.App) error) error {
	a, err := app.Open(ctx, cfg, store.Options{})
	if err != nil {
		return err
	}
	return errors.Join(run(a), a.Close())
}

// mustExist is for a command that checks or copies the database: with the wrong folder or URL,
// it would vouch for a new, empty one.
func mustExist(ctx context.Context, cfg *config.Config) error {
	found, err := probe(ctx, cfg)
	switch {
	case err != nil || found.Version > 0:
		return err
	case cfg.DatabaseURL != "":
		return errors.New("there is no database at DATABASE_URL: PostgreSQL has none of Keyturn's tables there")
	}
	return fmt.Errorf("there is no database at %s; check DATA_DIR and DATABASE_PATH", cfg.DatabasePath)
}

// mayCreate announces a new database, which is how a wrong folder or URL gets noticed.
func mayCreate(ctx context.Context, cfg *config.Config) error {
	found, err := probe(ctx, cfg)
	if err == nil && found.Version == 0 {
		fmt.Fprintf(os.Stderr, "Making a new database at %s.\n", databaseLocation(cfg))
	}
	return err
}

func probe(ctx context.Context, cfg *config.Config) (store.Condition, error) {
	found, err := store.Probe(ctx, app.Database(cfg))
	if err != nil {
		err = fmt.Errorf("open the database: %w", err)
	}
	return found, err
}

// databaseLocation does not show a URL, which may hold a password.
func databaseLocation(cfg *config.Config) string {
	if cfg.DatabaseURL != "" {
		return "DATABASE_URL"
	}
	return cfg.DatabasePath
}
