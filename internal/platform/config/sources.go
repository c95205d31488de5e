package config

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// sources are the two places that settings come from.
type sources struct {
	environment map[string]string
	path        string
	blank       bool
	entries     []entry
	file        map[string]string
}

func readSources(envFile string) (sources, error) {
	s := sources{path: envFile, environment: map[string]string{}}
	if envFile == "" {
		s.path = ".env"
	}
	raw, err := ReadFile(s.path)
	if err != nil && (envFile != "" || !errors.Is(err, fs.ErrNotExist)) {
		return s, fmt.Errorf("read settings: %s: %w", s.path, err)
	}
	if s.entries, err = parseEntries(raw); err != nil {
		return s, fmt.Errorf("%s: %w", s.path, err)
	}
	s.file, s.blank = valuesOf(s.entries), len(bytes.TrimSpace(raw)) == 0
	for _, pair := range os.Environ() {
		name, value, _ := strings.Cut(pair, "=")
		s.environment[name] = value
	}
	return s, nil
}

// besideCompose reports whether Compose is likely to read the file too.
func (s sources) besideCompose() bool {
	return slices.ContainsFunc([]string{"compose.yaml", "compose.yml", "docker-compose.yaml", "docker-compose.yml"}, func(name string) bool {
		_, err := os.Stat(filepath.Join(filepath.Dir(s.path), name))
		return err == nil
	})
}
