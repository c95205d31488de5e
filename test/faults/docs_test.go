package faults

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func declaredTests(t *testing.T) map[string]bool {
	declaration, declared := regexp.MustCompile(`(?m)^func ((?:Test|Fuzz|Benchmark)\w+)\(`), map[string]bool{}
	for _, dir := range []string{"api", "cmd", "internal", "pkg", "test"} {
		must(t, filepath.WalkDir(harness.Path(dir), func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, "_test.go") {
				return err
			}
			source, err := os.ReadFile(path)
			for _, match := range declaration.FindAllSubmatch(source, -1) {
				declared[string(match[1])] = true
			}
			return err
		}))
	}
	return declared
}

func TestTheASVSPageNamesTestsThatExist(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile(harness.Path("docs", "reference/asvs.md"))
	must(t, err)
	testName, declared := regexp.MustCompile(`\b(?:Test|Fuzz|Benchmark)[A-Z]\w+`), declaredTests(t)
	for _, name := range testName.FindAllString(string(page), -1) {
		if !declared[name] {
			t.Errorf("docs/reference/asvs.md names %s, which does not exist", name)
		}
	}
	rows := regexp.MustCompile(`(?m)^\| V\d.*`).FindAllString(string(page), -1)
	for _, row := range rows {
		if !testName.MatchString(row) && !strings.Contains(row, "**Not met.**") {
			t.Errorf("this row has neither a test nor a reason: %s", row)
		}
	}
	if count := fmt.Sprintf("These are %d of", len(rows)); !strings.Contains(string(page), count) {
		t.Errorf("the table has %d rows, and the text says otherwise", len(rows))
	}
}
