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
	var found findings
	// Opening the draft migrates it and proves that the keys fit.
	err = withDatabase(ctx, &draft, func(a *app.App) error { return found.prepare(ctx, a, pending, filepath.Base(file)) })
	// An interruption looks like damage to what reads the replaced database.
	if err := errors.Join(err, ctx.Err()); err != nil {
		return fmt.Errorf("%s was not restored: %w", file, err)
	}
	kept, err := pending.Finish()
	if err != nil {
		return err
	}
	fmt.Printf("Restored %s to %s.\n", file, cfg.DatabasePath)
	found.print(kept)
	return nil
}

// findings is what a restore learnt from the backup and from the database that it replaces.
type findings struct {
	chain        audit.Verdict
	laterEntries int
	idsSkipped   bool
	// entriesLeft says that the replaced database has entries which could not be kept.
	entriesLeft bool
}

func (f *findings) prepare(ctx context.Context, a *app.App, pending *store.Restore, name string) (err error) {
	if f.chain, err = a.Audit.Verify(ctx, access.Operator, ""); err != nil {
		return err
	}
	backupHead, err := a.Audit.Head()
	if err != nil {
		return err
	}
	var sequences []store.Sequence
	if replaced, opens := pending.Replaced(ctx); opens {
		sequences, err = replaced.Sequences()
		f.idsSkipped = err == nil
		if f.laterEntries, err = a.Audit.ContinueFrom(replaced); err != nil {
			return err
		}
		err = a.DB.Write(func(tx *store.Tx) error {
			end, err := tx.ChainEnd()
			rest, unreadable := replaced.AuditAfter(end.ID, 1)
			f.entriesLeft = len(rest) > 0 || unreadable != nil
			return err
		})
		if err != nil {
			return err
		}
	}
	return a.DB.Write(func(tx *store.Tx) error {
		if err := tx.SkipIDs(sequences); err != nil {
			return err
		}
		details := audit.Details{"file": name, "backupHead": backupHead, "laterEntries": f.laterEntries}
		return a.Audit.Record(tx, audit.Event{Action: audit.DatabaseRestore, By: access.Operator, Details: details})
	})
}

func (f *findings) print(kept string) {
	if f.chain.Valid {
		fmt.Printf("The backup's audit chain is valid: %d entries.\n", f.chain.Entries)
	} else {
		fmt.Fprintf(os.Stderr, "warning: the backup's audit chain is broken at entry %d: %s\n", f.chain.BrokenAt, f.chain.Problem)
	}
	if kept != "" {
		fmt.Printf("Kept %d later audit entries of the replaced database, which is now %s.\n", f.laterEntries, kept)
	}
	if f.entriesLeft {
		fmt.Fprintln(os.Stderr, "warning: the replaced database has further audit entries that were not kept: they are damaged, belong to another chain, or need a newer AUDIT_KEY")
	}
	if !f.idsSkipped {
		fmt.Fprintln(os.Stderr, "warning: with no readable database to tell them, any ids given out since the backup will be given out again")
	}
	fmt.Println("Sign-outs, suspensions and password changes made since the backup are undone.")
}
