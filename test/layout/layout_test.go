// Package layout checks the rules of docs/architecture.md that a compiler cannot.
package layout

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/keyturn/keyturn/"

// floors runs from the top down. A package may import its own floor and those below it.
var floors = []string{
	"cmd", "api", "internal/app", "internal/transfer", "internal/signin", "internal/session", "internal/directory",
	"internal/password", "internal/events", "internal/access", "internal/store", "internal/platform", "kits",
}

// onlyFor names the imports that few may have, and those few. A trailing slash includes the folders below.
var onlyFor = map[string][]string{
	"github.com/gin-gonic/gin":          {"api/", "pkg/verify/ginauth"},
	"gorm.io/":                          {"internal/store/"},
	module + "internal/app":             {"cmd/", "api", "internal/app/"},
	module + "internal/store/grantdb":   {"internal/directory/grants"},
	module + "internal/store/outboxdb":  {"internal/events/outbox"},
	module + "internal/store/storetest": nil,
	module + "test/":                    {"internal/store/storetest"},
}

// kitMayImport keeps cgo, GORM and Gin out of the programs that use pkg.
var kitMayImport = []string{"pkg/", "kits/match", "kits/refusalpage"}

func within(path string, patterns ...string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		return path == pattern || strings.HasSuffix(pattern, "/") && strings.HasPrefix(path+"/", pattern)
	})
}

func floorOf(folder string) int {
	return slices.IndexFunc(floors, func(floor string) bool { return within(folder, floor+"/") })
}

// objection says why a folder may not have an import, or returns "".
func objection(folder, imported string) string {
	for restricted, allowed := range onlyFor {
		if within(imported, restricted) && !within(folder, allowed...) {
			return fmt.Sprintf("which is only for %v", allowed)
		}
	}
	target, ours := strings.CutPrefix(imported, module)
	switch {
	case !ours, within(target, "test/"):
	case within(folder, kitMayImport...):
		if !within(target, kitMayImport...) {
			return "which would become part of the Go kit"
		}
	case floorOf(target) < floorOf(folder):
		return "which is on a higher floor"
	}
	return ""
}

// sources returns the product's files, without tests, by folder.
func sources(t *testing.T) map[string][]*ast.File {
	root, found := os.DirFS("../.."), map[string][]*ast.File{}
	for _, top := range []string{"api", "cmd", "internal", "kits", "pkg"} {
		err := fs.WalkDir(root, top, func(name string, _ fs.DirEntry, err error) error {
			if path.Base(name) == "node_modules" {
				return fs.SkipDir
			}
			if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), path.Join("../..", name), nil, parser.ParseComments)
			found[path.Dir(name)] = append(found[path.Dir(name)], file)
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return found
}

func TestNoImportClimbsAFloor(t *testing.T) {
	for folder, files := range sources(t) {
		if floorOf(folder) < 0 && !within(folder, "pkg/") {
			t.Errorf("%s is on no floor; see docs/architecture.md", folder)
		}
		for _, file := range files {
			for _, spec := range file.Imports {
				if why := objection(folder, strings.Trim(spec.Path.Value, `"`)); why != "" {
					t.Errorf("%s imports %s, %s", folder, spec.Path.Value, why)
				}
			}
		}
	}
}

func TestTheCheckObjectsToWhatItShould(t *testing.T) {
	for folder, imported := range map[string]string{
		"internal/directory/users": module + "internal/session",
		"internal/platform/limit":  module + "internal/store",
		"internal/signin":          "gorm.io/gorm",
		"internal/session":         "github.com/gin-gonic/gin",
		"api/auth":                 module + "internal/app",
		"pkg/verify":               module + "internal/access",
		"kits/match":               module + "internal/store",
	} {
		if objection(folder, imported) == "" {
			t.Errorf("%s may import %s", folder, imported)
		}
	}
}

// A query needs no import of GORM, only one of these methods.
func TestOnlyTheStoreRunsQueries(t *testing.T) {
	for folder, files := range sources(t) {
		for _, file := range files {
			ast.Inspect(file, func(node ast.Node) bool {
				method, ok := node.(*ast.SelectorExpr)
				if ok && slices.Contains([]string{"ORM", "ScanPrepared", "ExecPrepared", "Later"}, method.Sel.Name) && !within(folder, "internal/store/") {
					t.Errorf("%s calls %s; put the query in its table's package under internal/store", folder, method.Sel.Name)
				}
				return true
			})
		}
	}
}

func TestEveryFolderSaysWhatLivesThere(t *testing.T) {
	for folder, files := range sources(t) {
		if !slices.ContainsFunc(files, func(file *ast.File) bool { return file.Doc != nil }) {
			t.Errorf("%s has no package comment", folder)
		}
	}
}
