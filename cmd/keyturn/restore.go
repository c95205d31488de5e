package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/transfer/restore"
)

// maxKnownID leaves the ids that follow far inside what JavaScript counts exactly.
const maxKnownID = 999_999_999_999_999

func restoreCommand(c *cli) *cobra.Command {
	var force, finish bool
	var idsAbove int64
	command := &cobra.Command{
		Use: "restore FILE", Short: "Check a backup and make it the SQLite database; stop the server first",
		Example: "  keyturn restore keyturn-backup.db --force",
		Long: "Check a backup and make it the SQLite database; stop the server first.\n" +
			"After a restore by any other tool, such as pg_restore, run `keyturn restore --finish` before the server starts.",
		Args: func(command *cobra.Command, args []string) error {
			switch {
			case idsAbove < 0 || idsAbove > maxKnownID:
				return fmt.Errorf("--ids-above must be between 0 and %d", int64(maxKnownID))
			case !finish:
				return oneFile(command, args)
			case len(args) > 0 || force:
				return errors.New("--finish works on the database that is in place, and takes neither FILE nor --force")
			}
			return nil
		},
		RunE: func(command *cobra.Command, args []string) error {
			restored := restore.Origin{IDsAbove: store.ID(idsAbove)}
			if finish {
				return c.withApp(mustExist, func(ctx context.Context, a *app.App, _ []string) error {
					found, err := restore.TakeOver(ctx, a.DB, a.Audit, restored)
					if err == nil {
						printTakeover(found, "")
					}
					return err
				})(command, args)
			}
			cfg, err := c.settings()
			if err != nil {
				return err
			}
			if cfg.DatabaseURL != "" {
				return errors.New(`the database is PostgreSQL; restore a dump into an empty one with: ` +
					`pg_restore --no-owner --single-transaction --dbname="$DATABASE_URL" FILE && keyturn restore --finish`)
			}
			return restoreFile(command.Context(), cfg, args[0], force, restored)
		},
	}
	flags := command.Flags()
	flags.BoolVar(&force, "force", false, "replace the existing database, which is kept under another name")
	flags.BoolVar(&finish, "finish", false, "ready a database that another tool has restored, so that no id is given out twice")
	flags.Int64Var(&idsAbove, "ids-above", 0, "the highest user or firm id that your applications know, if one was imported since the backup")
	return command
}

func restoreFile(ctx context.Context, cfg *config.Config, file string, force bool, restored restore.Origin) error {
	pending, err := restore.Begin(ctx, file, cfg.DatabasePath, force)
	if errors.Is(err, restore.ErrOccupied) {
		return fmt.Errorf("%w; add --force to replace it", err)
	}
	if err != nil {
		return err
	}
	defer pending.Close()
	draft := *cfg
	draft.DatabasePath = pending.Draft
	var found restore.Takeover
	// Opening the draft migrates it and proves that the keys fit.
	err = withDatabase(ctx, &draft, func(a *app.App) (err error) {
		restored.File, restored.Replaced = filepath.Base(file), pending.Replaced(ctx)
		found, err = restore.TakeOver(ctx, a.DB, a.Audit, restored)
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

func printTakeover(f restore.Takeover, kept string) {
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
	if f.Gap > 0 {
		fmt.Printf("Nothing tells which ids were given out since the backup, so the next %d are skipped, lest one be given out again.\n", f.Gap)
	}
	if f.Revoked > 0 {
		fmt.Printf("Sessions, API keys, trusted devices and links that ended since the backup, and stay ended: %d\n", f.Revoked)
	}
	if !f.AllRevoked {
		fmt.Fprintln(os.Stderr, "warning: sessions and API keys that were revoked since the backup may work again; revoke those that matter")
	}
	fmt.Println("Suspensions, removals from firms, and changes of role, policy or password made since the backup are undone.")
}
