package store

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/safefile"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

func TestDiagnoseMakesNothingAndSaysWhatToChange(t *testing.T) {
	folder, url := t.TempDir(), strings.Replace(postgres.Database(t), "keyturn@", "keyturn:db-secret@", 1)
	want := func(options Options, works bool, text string) {
		t.Helper()
		summary, err := Diagnose(t.Context(), options, func(Reader) error { return nil })
		if said := fmt.Sprint(summary, err); (err == nil) != works || !strings.Contains(said, text) || strings.Contains(said, "db-secret") {
			t.Errorf("got %q, want %q", said, text)
		}
	}
	file, server := Options{Path: filepath.Join(folder, "data", "k.db")}, Options{URL: url}
	for range 2 {
		want(file, true, "no tables yet")
		want(server, true, "no tables yet")
	}
	if safefile.Exists(filepath.Dir(file.Path)) {
		t.Error("a folder was made")
	}
	for _, options := range []Options{file, server} {
		_, latest, err := Migrate(t.Context(), options)
		if err != nil {
			t.Fatal(err)
		}
		want(options, true, fmt.Sprint("schema version ", latest))
	}

	notes := filepath.Join(folder, "notes.txt")
	if err := os.WriteFile(notes, []byte(strings.Repeat("not a database\n", 100)), 0o600); err != nil {
		t.Fatal(err)
	}
	want(Options{Path: notes}, false, "DATABASE_PATH")
	want(Options{Path: filepath.Join(notes, "k.db")}, false, "DATABASE_PATH")
	want(Options{URL: strings.Replace(url, "/test_", "/missing_", 1)}, false, "create the database")
	want(Options{URL: strings.Replace(url, "//keyturn", "//nobody", 1)}, false, "check the user")
	want(Options{URL: strings.Replace(url, "disable", "require", 1)}, false, "sslmode")
	want(Options{URL: url + "&search_path=missing"}, false, "may not create tables")
	want(Options{URL: url + "&default_transaction_read_only=on"}, false, "must lead to the primary")
}
