package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/events/audit"
)

func copyDBCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use: "copy-db URL", Short: "Copy the SQLite database into an empty PostgreSQL database", Args: cobra.ExactArgs(1),
		Example: "  keyturn copy-db postgres://keyturn@db.example.com/keyturn",
		Long:    "Copy the SQLite database into an empty PostgreSQL database. Other local users can see the URL, so give its password in PGPASSWORD.",
		RunE: func(command *cobra.Command, args []string) error {
			if !strings.HasPrefix(args[0], "postgres://") && !strings.HasPrefix(args[0], "postgresql://") {
				return usagef("URL must start with postgres://")
			}
			cfg, err := c.settings()
			if err != nil {
				return err
			}
			if cfg.DatabaseURL != "" {
				return errors.New("copy-db reads the SQLite database; set DATABASE_URL only after the copy")
			}
			if err := mustExist(command.Context(), cfg); err != nil {
				return err
			}
			return withDatabase(command.Context(), cfg, func(a *app.App) error { return copyDatabase(command.Context(), a, args[0]) })
		},
	}
}

func copyDatabase(ctx context.Context, source *app.App, url string) error {
	// Recorded first, so that both databases hold the entry and end in the same head.
	if err := recordOperation(source, audit.Event{Action: audit.DatabaseCopy}); err != nil {
		return err
	}
	head, err := source.Audit.Head()
	if err != nil {
		return err
	}
	rows, err := source.DB.CopyTo(ctx, url)
	if err != nil {
		return errors.Join(fmt.Errorf("nothing was copied: %w", err), recordOperation(source, audit.Event{Action: audit.DatabaseCopy, Reason: "copy_failed"}))
	}
	fmt.Printf("Copied %s.\n", counted(rows, "row", "rows"))
	target := *source.Config
	target.DatabaseURL = url
	if err := withDatabase(ctx, &target, func(copied *app.App) error { return checkCopy(ctx, source, copied, head) }); err != nil {
		return fmt.Errorf("check the copy: %w", err)
	}
	fmt.Println("Set DATABASE_URL, and start Keyturn with the same keys.")
	return nil
}

func checkCopy(ctx context.Context, source, copied *app.App, head string) error {
	verdict, err := copied.Audit.Verify(ctx, access.Operator, head)
	if err != nil {
		return err
	}
	if verdict.Valid {
		printValidChain(verdict)
	} else {
		original, err := source.Audit.Verify(ctx, access.Operator, "")
		if err != nil || original != verdict {
			return errors.Join(fmt.Errorf("its audit chain is broken at entry %d: %s", verdict.BrokenAt, verdict.Problem), err)
		}
		fmt.Fprintf(os.Stderr, "warning: the audit chain is broken at entry %d, in the SQLite database too\n", verdict.BrokenAt)
	}
	sourceHead, sourceErr := source.Audit.Head()
	copiedHead, err := copied.Audit.Head()
	if err = errors.Join(sourceErr, err); err == nil && sourceHead != copiedHead {
		fmt.Fprintln(os.Stderr, "warning: the SQLite database has changed since the snapshot; to lose nothing, stop the server and copy again, into a new, empty database")
	}
	return err
}
