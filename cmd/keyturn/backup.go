package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/transfer/backup"
)

func backupCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use: "backup FILE", Short: "Write a snapshot of the SQLite database to a new file", Args: oneFile,
		Example: "  keyturn backup keyturn-backup.db",
		RunE: func(command *cobra.Command, args []string) error {
			cfg, err := c.settings()
			if err != nil {
				return err
			}
			if cfg.DatabaseURL != "" {
				return errors.New(`the database is PostgreSQL; back it up with: pg_dump --format=custom --file=FILE "$DATABASE_URL"`)
			}
			if err := mustExist(command.Context(), cfg); err != nil {
				return err
			}
			return backUp(command.Context(), cfg, args[0])
		},
	}
}

func oneFile(command *cobra.Command, args []string) error {
	if len(args) == 1 && (args[0] == "" || args[0] == "-") {
		return errors.New("FILE must be the name of a file")
	}
	return cobra.ExactArgs(1)(command, args)
}

// backUp saves the data first: a database whose keys are missing, or whose disk is full, needs it most.
func backUp(ctx context.Context, cfg *config.Config, file string) error {
	if err := access.Can(access.Operator, access.ManageDatabase, access.Anything); err != nil {
		return err
	}
	current, err := backup.Write(ctx, cfg.DatabasePath, file)
	if err != nil {
		return err
	}
	fmt.Printf("Wrote %s.\nIt holds no keys: keep a copy of %s, and of any key that you set, elsewhere.\n", file, keyring.FilePath(cfg))
	if current {
		err = withDatabase(ctx, cfg, func(a *app.App) error {
			return recordOperation(a, audit.Event{Action: audit.DatabaseBackup, Details: audit.Details{"file": filepath.Base(file)}})
		})
	} else {
		err = errors.New("that would have migrated the database")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "warning: the backup is not noted in the audit log:", err)
	}
	return nil
}

func recordOperation(a *app.App, event audit.Event) error {
	return access.Operator.Write(a.DB, a.Config.Roles, access.ManageDatabase, func(tx *store.Tx, by access.Actor) error {
		event.By = by
		return a.Audit.Record(tx, event)
	})
}
