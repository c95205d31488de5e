package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/transfer/importer"
)

func exportCommand(c *cli) *cobra.Command {
	var options importer.ExportOptions
	var format, output string
	command := &cobra.Command{
		Use: "export", Short: "Write every user, with password hash and TOTP secret, as import reads them", Args: cobra.NoArgs,
		Example: "  keyturn export --output users.csv",
		PreRunE: func(*cobra.Command, []string) error {
			if format != "" && format != "json" && format != "csv" {
				return usagef("--format must be json or csv")
			}
			options.CSV = format == "csv" || format == "" && strings.EqualFold(filepath.Ext(output), ".csv")
			return nil
		},
		RunE: c.withApp(mustExist, func(ctx context.Context, a *app.App, _ []string) error {
			summary, err := exportTo(ctx, a.Importer, output, options)
			if err != nil {
				return err
			}
			printExportSummary(summary, options)
			return nil
		}),
	}
	flags := command.Flags()
	flags.StringVar(&format, "format", "", "json or csv (default json, or csv when --output ends in .csv)")
	flags.StringVarP(&output, "output", "o", "", "write a new file that only you can read, instead of to standard output")
	flags.BoolVar(&options.WithoutSecrets, "without-secrets", false, "leave out password hashes and TOTP secrets")
	return command
}

func printExportSummary(s importer.ExportSummary, options importer.ExportOptions) {
	fmt.Fprintf(os.Stderr, "Users exported: %d\n", s.Users)
	if !options.WithoutSecrets {
		fmt.Fprintln(os.Stderr, "The export holds password hashes and TOTP secrets: keep it private.")
	}
	if s.WithPasskey > 0 {
		fmt.Fprintf(os.Stderr, "Users whose passkeys are not in it: %d\n", s.WithPasskey)
	}
	if s.Unconfirmed > 0 {
		fmt.Fprintf(os.Stderr, "Unconfirmed sign-ups, who will need approval after an import: %d\n", s.Unconfirmed)
	}
	printNames(os.Stderr, "Firms without users, which are not in it", s.Firms)
	printNames(os.Stderr, "Roles that nobody holds, which are not in it", s.Roles)
	printNames(os.Stderr, "Open permissions that no firm's role in it has", s.OpenPermissions)
	fmt.Fprintln(os.Stderr, "No export has sessions, API keys, backup codes, trusted devices, former passwords, locks,\n"+
		"invitations to join a firm, links, audit entries or settings; a backup has all but the settings.")
}

// exportTo leaves no half-written file, which as CSV would pass for a whole one.
func exportTo(ctx context.Context, users *importer.Service, path string, options importer.ExportOptions) (importer.ExportSummary, error) {
	if path == "" {
		return users.Export(ctx, os.Stdout, options)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return importer.ExportSummary{}, err
	}
	summary, err := users.Export(ctx, file, options)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		err = errors.Join(err, os.Remove(path))
	}
	return summary, err
}
