package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/schollz/progressbar/v3"

	"github.com/keyturn/keyturn/internal/transfer/importer"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

func printColumns(columns []source.Column) {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Columns:")
	for _, column := range columns {
		fmt.Fprintf(table, "  %s\t%s\n", column.Name, describeColumn(column))
	}
	_ = table.Flush()
}

func describeColumn(c source.Column) string {
	unused := "not used; holds data in " + counted(c.Unused, "row", "rows")
	switch {
	case c.Ignored:
		return "ignored, as asked"
	case c.Blocks && c.Table:
		return "NOT UNDERSTOOD; a table that may bear on access"
	case c.Blocks:
		return "NOT UNDERSTOOD; may bear on access in " + counted(c.Unused, "row", "rows")
	case c.Filled == 0:
		return "mapped, but empty"
	case c.As == "" && c.Note != "":
		return unused + ": " + c.Note
	case c.As == "":
		return unused
	case c.Unused > 0:
		return "read as " + c.As + "; not used in " + counted(c.Unused, "row", "rows")
	}
	return "read as " + c.As
}

func printNotes(notes []string) {
	for _, note := range notes {
		fmt.Fprintln(os.Stderr, "note:", note)
	}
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
		{"Rows that give a user a further firm", s.Users[importer.Joined]},
		{"Added, but shut out as at the source", s.ShutOut},
		{"Firms added as suspended or pending, as at the source", s.FirmsShut},
		{"Added, but shut out until their firm is approved", s.ShutOutByFirm},
		{"Added with their authenticator app", s.WithTOTP},
		{"Added with linked accounts", s.WithLinks},
		{"Added without their second factor", s.FactorsLost},
		{"Added without a password", s.WithoutPassword},
		{"Added under a new id", s.Renumbered},
		{"Added with an externalId", s.WithExternalID},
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
