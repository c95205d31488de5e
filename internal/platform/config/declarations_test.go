package config

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

func TestWhatIsDeclaredIsWhatIsRead(t *testing.T) {
	// These turn on the settings that are read only beside another.
	r := newReader(layer{"SMTP_URL": "smtp://host", "PROVIDERS": "corp"})
	r.config()
	declared := map[string]bool{}
	for _, s := range setting.All() {
		for _, name := range s.For("corp").AllNames() {
			if declared[name] {
				t.Errorf("%s is declared twice", name)
			}
			declared[name] = true
			if !r.lookedUp[name] {
				t.Errorf("%s is declared, but nothing reads it into Config", name)
			}
		}
		if s.Help == "" {
			t.Errorf("%s has no help", s)
		}
	}
	for name := range r.lookedUp {
		if !declared[name] {
			t.Errorf("%s is read, but is in none of setting.Sections", name)
		}
	}
}

// A variable that is read elsewhere would be missing from .env files, the misspelling check and the manual.
func TestNoOtherPackageReadsTheEnvironment(t *testing.T) {
	reads := regexp.MustCompile(`os\.(?:Getenv|LookupEnv|ExpandEnv)\([^)]*\)`)
	ofGoRuntime := regexp.MustCompile(`"GO(?:MAXPROCS|GC|MEMLIMIT)"`)
	repository := os.DirFS("../../..")
	for _, folder := range []string{"api", "cmd", "internal"} {
		err := fs.WalkDir(repository, folder, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
				return err
			}
			code, err := fs.ReadFile(repository, path)
			for _, call := range reads.FindAll(code, -1) {
				if !ofGoRuntime.Match(call) {
					t.Errorf("%s calls %s; declare the setting in package setting, and take it from Config", path, call)
				}
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}
