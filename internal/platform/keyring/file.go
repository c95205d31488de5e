package keyring

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/safefile"
)

const (
	previousSuffix = "_PREVIOUS"
	nextSuffix     = "_NEXT"
)

// keyFile is the content of keys.env: NAME, NAME_PREVIOUS and NAME_NEXT for each generated key.
type keyFile map[string]string

// readKeyFile gives an empty keyFile when there is no file.
func readKeyFile(path string) (keyFile, error) {
	raw, err := config.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("read %s: %w", path, err)
	}
	values, err := config.ParseDotenv(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	file := keyFile(values)
	if _, err := file.review(path); err != nil {
		return nil, err
	}
	return file, nil
}

// secrets returns every key of a setting, the current one first.
func (f keyFile) secrets(name string) []string {
	return append(nonEmpty(f[name], f[name+nextSuffix]), f.previous(name)...)
}

func (f keyFile) previous(name string) []string {
	return nonEmpty(strings.Split(f[name+previousSuffix], ",")...)
}

func nonEmpty(secrets ...string) []string {
	var kept []string
	for _, secret := range secrets {
		if secret = strings.TrimSpace(secret); secret != "" {
			kept = append(kept, secret)
		}
	}
	return kept
}

// write replaces the file in one step, durably: data is about to depend on it.
func (f keyFile) write(path string) error {
	text := "# Keyturn's keys. Keep a copy apart from the database: its backups are of little use without them.\n"
	for _, name := range slices.Sorted(maps.Keys(f)) {
		if value := f[name]; strings.ContainsAny(value, " #\"'`\\") {
			text += name + `="` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(value) + "\"\n"
		} else if value != "" {
			text += name + "=" + value + "\n"
		}
	}
	return safefile.Replace(path, []byte(text))
}

func generateSecret() string {
	secret := make([]byte, 32)
	rand.Read(secret)
	return hex.EncodeToString(secret)
}
