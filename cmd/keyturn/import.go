package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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

// importMemory is where the collector starts to work harder. What an import keeps has no pointers, so collecting often costs little.
const importMemory = 76 << 20

// importFlags are those that say how to read the file.
type importFlags struct {
	source.Options
	pairs, ignored []string
	firebaseConfig string
}

func importCommand(c *cli) *cobra.Command {
	var options importer.Options
	var reading importFlags
	var idMapPath string
	command := &cobra.Command{
		Use: "import FILE", Short: "Add users from a list, a database or another service's export", Args: cobra.ExactArgs(1),
		Example: "  keyturn import users.csv --dry-run\n  keyturn import users.sql --map plan=metadata.plan --ignore is_admin --id-map ids.csv",
		Long: "Add users, with their password hashes, from CSV, .xlsx, JSON, a SQL dump, a SQLite file, htpasswd, or another\n" +
			"system's export. The report says how each column was understood. Users who are already there are left as they are.",
		PreRunE: func(command *cobra.Command, _ []string) (err error) {
			options.Firm = strings.TrimSpace(options.Firm)
			if options.Firm == "" && (options.OnlyFirm || command.Flags().Changed("firm")) {
				// An unset shell variable would otherwise lift the limits that --firm puts on the file.
				return usagef("--firm needs a code, and --only-firm needs --firm")
			}
			if idMapPath == "" && command.Flags().Changed("id-map") {
				return usagef("--id-map needs the name of a file to write")
			}
			reading.SeparateRows = options.OnlyFirm
			reading.Mapping, err = source.ParseMapping(reading.pairs, reading.ignored)
			if err = cmp.Or(err, source.CheckFormat(reading.Format)); err != nil {
				return usageError{err}
			}
			return nil
		},
		RunE: func(command *cobra.Command, args []string) error {
			if os.Getenv("GOMEMLIMIT") == "" {
				go keepMemoryLow(command.Context(), importMemory, 0, 150)
			}
			file, survey, err := reading.examine(command.Context(), args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			run := func(ctx context.Context, a *app.App, _ []string) error {
				return runImport(ctx, a, survey, options, idMapPath)
			}
			if options.DryRun {
				return c.rehearse(command.Context(), run)
			}
			return c.withApp(mayCreate, run)(command, args)
		},
	}
	flags := command.Flags()
	flags.BoolVar(&options.DryRun, "dry-run", false, "report what would happen, and change nothing")
	flags.StringArrayVar(&reading.pairs, "map", nil, "read a column as a field, given as `COLUMN=FIELD`; the fields are "+strings.Join(source.Fields(), ", "))
	flags.StringArrayVar(&reading.ignored, "ignore", nil, "do not read this `COLUMN`, or this table of a database, even if it bears on access")
	flags.StringVar(&idMapPath, "id-map", "", "write each user's and firm's old and new id to this CSV `FILE`")
	flags.StringVar(&options.Firm, "firm", "", "the code of the firm for users who have none; it is made if needed, and no super admin is imported")
	flags.BoolVar(&options.OnlyFirm, "only-firm", false, "refuse the rows that name a firm other than --firm")
	flags.BoolVar(&options.AllowMFALoss, "allow-mfa-loss", false, "import users whose second factor cannot be carried over")
	flags.StringVar(&reading.Format, "format", "", "the system that wrote the file, if it is not recognised: "+strings.Join(source.Formats(), ", "))
	flags.StringVar(&reading.Table, "table", "", "the table or sheet that has the users, if there are several")
	flags.StringVar(&reading.Encoding, "encoding", "", "the file's code page, such as windows-1250, if it is not Unicode or Windows-1252")
	flags.StringVar(&reading.firebaseConfig, "firebase-config", "", "a file with the Firebase project's password hash parameters")
	return command
}

// examine prints how the file is understood, and refuses one that cannot be imported before any database is made.
func (f importFlags) examine(ctx context.Context, path string) (file *source.File, survey importer.Survey, err error) {
	if f.Now = time.Now(); f.firebaseConfig != "" {
		text, err := os.ReadFile(f.firebaseConfig)
		if err == nil {
			f.Firebase, err = source.ParseFirebaseConfig(text)
		}
		if err != nil {
			return nil, survey, fmt.Errorf("--firebase-config: %w", err)
		}
	}
	if file, err = source.Open(ctx, path, f.Options); err == nil {
		if survey, err = importer.Examine(ctx, file, 0); err == nil {
			printColumns(survey.Columns)
			printNotes(survey.Notes)
			err = survey.Refusal()
		}
		if err != nil {
			file.Close()
		}
	}
	if _, namesPath := errors.AsType[*os.PathError](err); err != nil && !namesPath {
		err = fmt.Errorf("%s: %w (nothing was imported)", path, err)
	}
	return file, survey, err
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

func runImport(ctx context.Context, a *app.App, survey importer.Survey, options importer.Options, idMapPath string) (err error) {
	var ids *importer.IDMap
	if idMapPath != "" && options.DryRun {
		printNotes([]string{"a dry run gives out no ids, so --id-map writes nothing"})
	} else if idMapPath != "" {
		if ids, err = importer.CreateIDMap(idMapPath); err != nil {
			return fmt.Errorf("--id-map: %w (nothing was imported)", err)
		}
	}
	bar := progressbar.NewOptions(max(survey.Rows, 1),
		progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetVisibility(term.IsTerminal(int(os.Stderr.Fd()))),
		progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond))
	options.Report = func(result importer.Result) {
		if reportRow(bar, result); ids != nil {
			ids.AddUser(result)
		}
	}
	summary, err := a.Importer.Import(ctx, survey, options)
	_ = bar.Clear()
	printNotes(summary.Notes)
	printSummary(survey, summary, options.DryRun)

	if failed := summary.Users[importer.Failed] + summary.FirmsFailed; err != nil {
		err = fmt.Errorf("the import stopped early; run it again to add the rest: %w", err)
	} else if failed > 0 {
		err = fmt.Errorf("%d of %s failed; correct the file and import it again", failed, counted(survey.Rows+summary.FirmsFailed, "row", "rows"))
	}
	if ids != nil {
		err = errors.Join(err, ids.Finish(summary.Firms))
	}
	return err
}
