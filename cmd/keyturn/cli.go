package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/config"
	"github.com/keyturn/keyturn/internal/logging"
	"github.com/keyturn/keyturn/internal/store"
)

// cli is what all commands share.
type cli struct {
	envFile string
	// started is set once the arguments have been accepted; an error before that is wrong usage.
	started bool
}

// settings reads the settings and sets up the log.
func (c *cli) settings() (*config.Config, error) {
	cfg, err := config.Load(c.envFile)
	if err == nil {
		slog.SetDefault(logging.New(os.Stderr, cfg.LogLevel))
	}
	return cfg, err
}

// Whether a command may make the database. One that checks or copies it must not: run in the
// wrong folder, it would vouch for a new, empty one.
const (
	mayCreate = true
	mustExist = false
)

type action func(ctx context.Context, a *app.App, args []string) error

// withApp returns a command's body that runs with the database open.
func (c *cli) withApp(create bool, run action) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		cfg, err := c.settings()
		if err != nil {
			return err
		}
		if absent := requireDatabase(cfg); absent != nil && !create {
			return absent
		} else if absent != nil {
			fmt.Fprintf(os.Stderr, "Making a new database at %s.\n", cfg.DatabasePath)
		}
		a, err := app.Open(command.Context(), cfg, store.Options{})
		if err != nil {
			return err
		}
		return errors.Join(run(command.Context(), a, args), a.Close())
	}
}

func requireDatabase(cfg *config.Config) error {
	if _, err := os.Stat(cfg.DatabasePath); cfg.DatabaseURL == "" && errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no database at %s; check DATA_DIR and DATABASE_PATH", cfg.DatabasePath)
	}
	return nil
}

// findUser takes a username, an address or, failing those, an id.
func findUser(ctx context.Context, a *app.App, name string) (*store.User, error) {
	r := a.DB.Read(ctx)
	user, err := r.UserByName(name)
	if id, notNumber := strconv.ParseInt(name, 10, 64); errors.Is(err, store.ErrNotFound) && notNumber == nil {
		user, err = r.User(store.Everything, store.ID(id))
	}
	if errors.Is(err, store.ErrNotFound) {
		return nil, fmt.Errorf("user %q not found; see `keyturn list-users`", name)
	}
	return user, err
}
