package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/store/auditdb"
)

func auditCommand(c *cli) *cobra.Command {
	return group("audit", "Check or export the audit log", auditVerifyCommand(c), auditExportCommand(c))
}

func auditVerifyCommand(c *cli) *cobra.Command {
	var head string
	command := &cobra.Command{
		Use: "verify", Short: "Check that no entry was altered or removed", Args: cobra.NoArgs,
		Example: "  keyturn audit verify",
		RunE: c.withApp(mustExist, func(ctx context.Context, a *app.App, _ []string) error {
			verdict, err := a.Audit.Verify(ctx, access.Operator, head)
			if err != nil {
				return err
			}
			if !verdict.Valid {
				return fmt.Errorf("the audit chain is broken at entry %d: %s", verdict.BrokenAt, verdict.Problem)
			}
			printValidChain(verdict)
			return nil
		}),
	}
	command.Flags().StringVar(&head, "head", "", "a head noted earlier, which the chain must still contain")
	return command
}

func printValidChain(verdict audit.Verdict) {
	fmt.Printf("The audit chain is valid: %s.\nHead: %s\n", counted(verdict.Entries, "entry", "entries"), verdict.Head)
}

func auditExportCommand(c *cli) *cobra.Command {
	var format string
	command := &cobra.Command{
		Use: "export", Short: "Write every entry to standard output, newest first", Args: cobra.NoArgs,
		Example: "  keyturn audit export --format csv > audit.csv",
		PreRunE: func(*cobra.Command, []string) error {
			if format != "ndjson" && format != "csv" {
				return usagef("--format must be ndjson or csv")
			}
			return nil
		},
		RunE: c.withApp(mustExist, func(ctx context.Context, a *app.App, _ []string) error {
			export, err := a.Audit.Export(ctx, access.Operator, auditdb.Filter{}, format)
			if err != nil {
				return err
			}
			out := bufio.NewWriter(os.Stdout)
			return cmp.Or(export(out), out.Flush())
		}),
	}
	command.Flags().StringVar(&format, "format", "ndjson", "ndjson or csv")
	return command
}
