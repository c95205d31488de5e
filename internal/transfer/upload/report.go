package upload

import (
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/transfer/importer"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// Report is what an upload did, or would do.
type Report struct {
	DryRun  bool            `json:"dryRun"`
	Format  source.Format   `json:"format"`
	Total   int             `json:"total"`
	Columns []source.Column `json:"columns"`
	// Fields are what a column can be mapped to, and Formats what a file can be read as.
	Fields  []string `json:"fields"`
	Formats []string `json:"formats"`
	// Blocked says why a dry run went no further than the columns.
	Blocked string         `json:"blocked,omitempty"`
	Notes   []string       `json:"notes"`
	Counts  map[string]int `json:"counts"`
	// Rows has only those of which there is something to say or to do.
	Rows []Row `json:"rows"`
}

// Row is one row's outcome.
type Row struct {
	Row           int      `json:"row"`
	Name          string   `json:"name"`
	Outcome       string   `json:"outcome"`
	Messages      []string `json:"messages"`
	UserID        store.ID `json:"userId,omitempty"`
	NeedsPassword bool     `json:"needsPassword,omitempty"`
	JoinURL       string   `json:"join_url,omitempty"`
	Mailed        bool     `json:"mailed,omitempty"`
}

var outcomes = map[importer.Outcome]string{
	importer.Added: "added", importer.Present: "present", importer.Skipped: "skipped", importer.Failed: "failed", importer.Invited: "invited", importer.Joined: "joined",
}

// flagNames turns the command's flags into the request's fields.
var flagNames = strings.NewReplacer(
	"--allow-mfa-loss", "allow_mfa_loss", "--firebase-config FILE", "firebase_config", "--firebase-config", "firebase_config",
	"--map", "map", "--ignore", "ignore", "--table", "table", "--format", "format", "--encoding", "encoding",
)

func inAPITerms(message string) string { return flagNames.Replace(message) }

func newReport(survey importer.Survey, dryRun bool) *Report {
	report := &Report{
		DryRun: dryRun, Format: survey.Format, Total: survey.Rows, Columns: slices.Clone(survey.Columns), Fields: source.Fields(), Formats: source.Formats(),
		Notes: []string{}, Rows: []Row{},
	}
	for i := range report.Columns {
		report.Columns[i].Note = inAPITerms(report.Columns[i].Note)
	}
	report.conclude(importer.Summary{Notes: survey.Notes})
	return report
}

func (r *Report) add(result importer.Result) {
	row := Row{result.Row, result.Name, outcomes[result.Outcome], []string{}, result.ID, result.NeedsPassword, result.JoinURL, result.Mailed}
	for _, message := range append([]string{result.Reason}, result.Warnings...) {
		if message != "" {
			row.Messages = append(row.Messages, inAPITerms(message))
		}
	}
	if len(row.Messages) > 0 || row.NeedsPassword || result.Outcome == importer.Invited {
		r.Rows = append(r.Rows, row)
	}
}

func (r *Report) conclude(s importer.Summary) {
	for _, note := range s.Notes {
		r.Notes = append(r.Notes, inAPITerms(note))
	}
	r.Counts = map[string]int{"shutOut": s.ShutOut, "withoutPassword": s.WithoutPassword, "withAuthenticator": s.WithTOTP, "secondFactorLost": s.FactorsLost}
	for outcome, name := range outcomes {
		r.Counts[name] = s.Users[outcome]
	}
}
