package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/audit"
	"github.com/keyturn/keyturn/internal/config"
	"github.com/keyturn/keyturn/internal/store"
)

func restoreCommand(c *cli) *cobra.Command {
	var force bool
	command := &cobra.Command{
		Use: "restore FILE", Short: "Check a backup and make it the SQLite database; stop the server first", Args: oneFile,
		RunE: func(command *cobra.Command, args []string) error {
			cfg, err := c.settings()
			if err != nil {
				return err
			}
			if cfg.DatabaseURL != "" {
				return errors.New(`the database is PostgreSQL; restore a dump into an empty one with: pg_restore --no-owner --single-transaction --dbname="$DATABASE_URL" FILE`)
			}
			return restore(command.Context(), cfg, args[0], force)
		},
	}
	command.Flags().BoolVar(&force, "force", false, "replace the existing database, which is kept under another name")
	return command
}

func restore(ctx context.Context, cfg *config.Config, file string, force bool) error {
	pending, err := store.BeginRestore(ctx, file, cfg.DatabasePath, force)
	if errors.Is(err, store.ErrOccupied) {
		return fmt.Errorf("%w; add --force to replace it", err)
	}
	if err != nil {
		return err
	}
	defer pending.Close()
	draft := *cfg
	draft.DatabasePath = pending.Draft
	var found audit.Takeover
	// Opening the draft migrates it and proves that the keys fit.
	err = withDatabase(ctx, &draft, func(a *app.App) (err error) {
		found, err = a.Audit.TakeOver(ctx, pending, filepath.Base(file))
		return err
	})
	// An interruption looks like damage to what reads the replaced database.
	if err := errors.Join(err, ctx.Err()); err != nil {
		return fmt.Errorf("%s was not restored: %w", file, err)
	}
	kept, err := pending.Finish()
	if err != nil {
		return err
	}
	fmt.Printf("Restored %s to %s.\n", file, cfg.DatabasePath)
	printTakeover(found, kept)
	return nil
}

func printTakeover(f audit.Takeover, kept string) {
	if f.Chain.Valid {
		fmt.Printf("The backup's audit chain is valid: %s.\n", counted(f.Chain.Entries, "entry", "entries"))
	} else {
		fmt.Fprintf(os.Stderr, "warning: the backup's audit chain is broken at entry %d: %s\n", f.Chain.BrokenAt, f.Chain.Problem)
	}
	if kept != "" {
		fmt.Printf("Kept %s of the replaced database, which is now %s.\n", counted(f.LaterEntries, "later audit entry", "later audit entries"), kept)
	}
	if f.EntriesLeft {
		fmt.Fprintln(os.Stderr, "warning: the replaced database has further audit entries that were not kept: they are damaged, belong to another chain, or need a newer AUDIT_KEY")
	}
	if !f.IDsSkipped {
		fmt.Fprintln(os.Stderr, "warning: with no readable database to tell them, any ids given out since the backup will be given out again")
	}
	fmt.Println("Sign-outs, suspensions and password changes made since the backup are undone.")
}
