// Command gendocs writes configs/.env.example and the reference part of docs/reference/settings.md from the declarations in package setting.
// It only lays them out: what is said of a setting belongs in its declaration. It is no part of the keyturn binary.
package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
)

const (
	command     = "go generate ./internal/platform/config"
	examplePath = "configs/.env.example"
	pagePath    = "docs/reference/settings.md"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: gendocs REPOSITORY_ROOT")
	}
	root := os.Args[1]
	files, err := generate(root)
	if err != nil {
		log.Fatal(err)
	}
	for path, text := range files {
		if err := os.WriteFile(filepath.Join(root, path), []byte(text), 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

// generate returns what each file should hold, by its path.
func generate(root string) (map[string]string, error) {
	present, err := os.ReadFile(filepath.Join(root, pagePath))
	if err != nil {
		return nil, err
	}
	page, err := withSections(string(present))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", pagePath, err)
	}
	return map[string]string{examplePath: envExample(), pagePath: page}, nil
}
