package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/transfer/importer"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// exportGaps is what each service's export does not tell, and so cannot be reported by row.
var exportGaps = map[source.Format]string{
	source.Auth0:    "Auth0's exports show blocks and second factors only when those fields were asked for",
	source.Supabase: "auth.users does not show second factors; add a totp_secret column to carry them over",
	source.Keycloak: "Keycloak's roles and groups are not carried over; users get the role user",
	source.Clerk:    "Clerk's export does not show bans; add a banned column to carry them over",
}

func importCommand(c *cli) *cobra.Command {
	var options importer.Options
	var encoding, firebaseConfig string
	command := &cobra.Command{
		Use: "import FILE", Short: "Add users from a list, a SQLite file or another service's export", Args: cobra.ExactArgs(1),
		Example: "  keyturn import users.csv --dry-run",
		Long: "Add users, with their password hashes, from a CSV or JSON list, a SQLite file, or an export of\n" +
			"Auth0, Supabase, Keycloak, Firebase or Clerk. Users who are already there are left as they are.",
		RunE: func(command *cobra.Command, args []string) error {
			options.Firm = strings.TrimSpace(options.Firm)
			if options.Firm == "" && (options.OnlyFirm || command.Flags().Changed("firm")) {
				// An unset shell variable would otherwise lift the limits that --firm puts on the file.
				return usagef("--firm needs a code, and --only-firm needs --firm")
			}
			file, err := openSource(command.Context(), args[0], encoding, firebaseConfig)
			if err != nil {
				return err
			}
			defer file.Close()
			survey, err := importer.Examine(command.Context(), file)
			if err != nil {
				return fmt.Errorf("%s: %w (nothing was imported)", args[0], err)
			}
			for _, note := range []string{file.Guess, exportGaps[survey.Format]} {
				if note != "" {
					fmt.Fprintln(os.Stderr, "note:", note)
				}
			}
			if survey.Unread != "" {
				fmt.Fprintf(os.Stderr, "note: the column %s is not read; only a file from keyturn export gives it a meaning\n", survey.Unread)
			}
			run := func(ctx context.Context, a *app.App, _ []string) error { return runImport(ctx, a, survey, options) }
			if options.DryRun {
				return c.rehearse(command.Context(), run)
			}
			return c.withApp(mayCreate, run)(command, args)
		},
	}
	flags := command.Flags()
	flags.BoolVar(&options.DryRun, "dry-run", false, "report what would happen, and change nothing")
	flags.StringVar(&options.Firm, "firm", "", "the code of the firm for users who have none; it is made if needed, and no super admin is imported")
	flags.BoolVar(&options.OnlyFirm, "only-firm", false, "refuse the rows that name a firm other than --firm")
	flags.BoolVar(&options.AllowMFALoss, "allow-mfa-loss", false, "import users whose second factor cannot be carried over")
	flags.StringVar(&encoding, "encoding", "", "the file's code page, such as windows-1250, if it is not Unicode or Windows-1252")
	flags.StringVar(&firebaseConfig, "firebase-config", "", "a file with the Firebase project's password hash parameters")
	return command
}

func openSource(ctx context.Context, path, encoding, firebaseConfig string) (*source.File, error) {
	options := source.Options{Encoding: encoding, Now: time.Now()}
	if firebaseConfig != "" {
		text, err := os.ReadFile(firebaseConfig)
		if err == nil {
			options.Firebase, err = source.ParseFirebaseConfig(text)
		}
		if err != nil {
			return nil, fmt.Errorf("--firebase-config: %w", err)
		}
	}
	file, err := source.Open(ctx, path, options)
	if _, namesPath := errors.AsType[*os.PathError](err); err != nil && !namesPath {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return file, err
}

func newImporter(a *app.App) *importer.Service {
	return importer.New(a.Config, a.DB, a.Keys, a.Accounts, a.Firms, a.Audit)
}

// rehearse runs a dry run, which must leave no new database, schema or keys behind.
func (c *cli) rehearse(ctx context.Context, run action) error {
	cfg, err := c.settings()
	if err != nil {
		return err
	}
	found, err := probe(ctx, cfg)
	switch {
	case err != nil:
		return err
	case found.Version == 0:
		fmt.Fprintf(os.Stderr, "note: there is no database at %s yet; the import will make one\n", databaseLocation(cfg))
	case found.Version < found.Latest:
		return errors.New("the database's schema is older than this program's, and a dry run changes nothing; run `keyturn migrate` first")
	}
	if !found.Used {
		if cfg.DataDir, err = os.MkdirTemp("", "keyturn-dry-run-"); err != nil {
			return err
		}
		defer os.RemoveAll(cfg.DataDir)
		cfg.DatabasePath, cfg.DatabaseURL = filepath.Join(cfg.DataDir, "keyturn.db"), ""
	}
	return withDatabase(ctx, cfg, func(a *app.App) error { return run(ctx, a, nil) })
}

func runImport(ctx context.Context, a *app.App, survey importer.Survey, options importer.Options) error {
	bar := progressbar.NewOptions(max(survey.Rows, 1),
		progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetVisibility(term.IsTerminal(int(os.Stderr.Fd()))),
		progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond))
	options.Report = func(result importer.Result) { reportRow(bar, result) }
	summary, err := newImporter(a).Import(ctx, survey, options)
	_ = bar.Clear()
	printSummary(survey, summary, options.DryRun)

	if failed := summary.Users[importer.Failed] + summary.FirmsFailed; err != nil {
		err = fmt.Errorf("the import stopped early; run it again to add the rest: %w", err)
	} else if failed > 0 {
		err = fmt.Errorf("%d of %s failed; correct the file and import it again", failed, counted(survey.Rows+summary.FirmsFailed, "row", "rows"))
	}
	return err
}

func reportRow(bar *progressbar.ProgressBar, result importer.Result) {
	where := result.Name
	if result.Row != 0 {
		where = strings.TrimSuffix(fmt.Sprintf("row %d (%s)", result.Row, result.Name), " ()")
		defer func() { _ = bar.Add(1) }()
	}
	kind, text := "warning", strings.Join(result.Warnings, "; ")
	switch result.Outcome {
	case importer.Skipped:
		kind, text = "skipped", result.Reason
	case importer.Failed:
		kind, text = "failed", result.Reason
	}
	if text != "" {
		_ = bar.Clear()
		fmt.Fprintf(os.Stderr, "%s: %s: %s\n", where, kind, text)
	}
}

func printSummary(survey importer.Survey, s importer.Summary, dryRun bool) {
	if dryRun {
		fmt.Println("Dry run: nothing was changed.")
	}
	fmt.Printf("Users (%s): %d added, %d already present, %d skipped, %d failed.\n", survey.Format,
		s.Users[importer.Added], s.Users[importer.Present], s.Users[importer.Skipped], s.Users[importer.Failed])
	// Seeing the codes is how a mistyped one, which makes a firm of its own, gets noticed.
	printNames(os.Stdout, "Firms added", s.FirmsAdded)
	printNames(os.Stdout, "Roles added", s.RolesAdded)
	printNames(os.Stdout, "Roles given their permissions", s.RolesGivenPermissions)
	printNames(os.Stdout, "Permissions opened to firms' own roles", s.PermissionsOpened)
	for _, line := range []struct {
		what  string
		count int
	}{
		{"Added as super admins", s.SuperAdmins},
		{"Added to several firms", s.Shared},
		{"Added with their authenticator app", s.WithTOTP},
		{"Added without their second factor", s.FactorsLost},
		{"Added without a password", s.WithoutPassword},
		{"Added under a new id", s.Renumbered},
	} {
		if line.count > 0 {
			fmt.Printf("%s: %d\n", line.what, line.count)
		}
	}
}

// printNames prints how many there are, if any, and the first of them.
func printNames(to io.Writer, what string, names []string) {
	const shown = 20
	if len(names) > shown {
		fmt.Fprintf(to, "%s: %d (%s, ...)\n", what, len(names), strings.Join(names[:shown], ", "))
	} else if len(names) > 0 {
		fmt.Fprintf(to, "%s: %d (%s)\n", what, len(names), strings.Join(names, ", "))
	}
}
