package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

const root = "../../../.."

func TestGeneratedFilesAreUpToDate(t *testing.T) {
	files, err := generate(root)
	if err != nil {
		t.Fatal(err)
	}
	for path, want := range files {
		if got, err := os.ReadFile(filepath.Join(root, path)); err != nil || string(got) != want {
			t.Errorf("%s differs from the declarations in internal/platform/config/setting; run: %s", path, command)
		}
	}
}

func TestEverySectionsPageExists(t *testing.T) {
	for _, section := range setting.Sections {
		file, _, _ := strings.Cut(section.Page, "#")
		if _, err := os.Stat(filepath.Join(root, "docs", file)); err != nil {
			t.Errorf("%s: %v", section.Title, err)
		}
	}
}

func TestOnlyTheIntroductionIsKept(t *testing.T) {
	got, err := withSections("hand-written\n" + generatedFromHere + "\nstale\n")
	if err != nil || !strings.HasPrefix(got, "hand-written\n") || strings.Contains(got, "stale") {
		t.Errorf("got %v:\n%s", err, got)
	}
	if _, err := withSections("hand-written\n"); err == nil {
		t.Error("a page without the mark was accepted")
	}
}
