package keyring

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config"
)

// Review checks keys.env without the database, and warns of what an edit may have done to it.
func Review(cfg *config.Config) (warnings []string, err error) {
	path := FilePath(cfg)
	file, err := readKeyFile(path)
	if errors.Is(err, fs.ErrPermission) {
		return []string{path + " was not checked, since this user may not read it"}, nil
	}
	if err != nil {
		return nil, err
	}
	return file.review(path)
}

func (f keyFile) review(path string) (warnings []string, err error) {
	others := maps.Clone(f)
	for _, name := range config.SecretNames {
		for _, suffix := range []string{"", nextSuffix, previousSuffix} {
			delete(others, name+suffix)
			secrets := nonEmpty(f[name+suffix])
			if suffix == previousSuffix {
				secrets = f.previous(name)
			}
			for _, secret := range secrets {
				damage, err := config.CheckKey(name, secret, suffix == previousSuffix)
				if err != nil {
					return nil, fmt.Errorf("%s: %s %w", path, name+suffix, err)
				}
				if damage != "" {
					warnings = append(warnings, fmt.Sprintf("%s: %s %s", path, name+suffix, damage))
				}
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(others)) {
		// A key pasted on a line of its own reads as a name.
		if strings.Trim(f[name], "=") == "" {
			name = "a line without a value"
		}
		warnings = append(warnings, fmt.Sprintf("%s: %s is ignored; only the four keys, with their _NEXT and _PREVIOUS, are read from this file", path, name))
	}
	return warnings, nil
}

// Peek returns a setting's keys, the current one first, without the database and without making any.
func Peek(cfg *config.Config, name string) ([]*Key, error) {
	s := NewSet(cfg)
	if !s.InFile(name) {
		return s.ringsFrom(nil)[name], nil
	}
	file, err := readKeyFile(s.path)
	return s.ringsFrom(file)[name], err
}
