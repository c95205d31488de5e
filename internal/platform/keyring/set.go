package keyring

import (
	"iter"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config"
)

// Set is the keys of all four settings. They change when a Draft is adopted.
type Set struct {
	settings map[string]config.Secret
	path     string
	loaded   atomic.Pointer[snapshot]
}

// snapshot is the keys as of one version of the file, each setting's current key first.
type snapshot struct {
	rings   map[string][]*Key
	file    os.FileInfo
	version uint64
}

// NewSet returns a set that holds no key until a Draft is adopted.
func NewSet(cfg *config.Config) *Set { return &Set{settings: cfg.Secrets, path: FilePath(cfg)} }

// FilePath is where generated keys are kept.
func FilePath(cfg *config.Config) string { return filepath.Join(cfg.DataDir, "keys.env") }

// InFile reports whether a setting's key is in keys.env, which it is unless the operator set it.
func (s *Set) InFile(name string) bool { return s.settings[name].Current == "" }

func (s *Set) ringsFrom(file keyFile) map[string][]*Key {
	rings := map[string][]*Key{}
	for name, setting := range s.settings {
		secrets := []string{setting.Current}
		if s.InFile(name) {
			secrets = file.secrets(name)
		}
		for _, secret := range slices.Concat(secrets, setting.Previous) {
			rings[name] = append(rings[name], newKey(secret))
		}
	}
	return rings
}

// Current returns the key that new things are made with.
func (s *Set) Current(name string) *Key { return s.loaded.Load().rings[name][0] }

// Accepted yields a setting's keys. A caller who finds none that fits is also offered those of
// a newer keys.env, since another process may already use them.
func (s *Set) Accepted(name string) iter.Seq[*Key] {
	return func(yield func(*Key) bool) {
		for _, key := range s.loaded.Load().rings[name] {
			if !yield(key) {
				return
			}
		}
		if !s.InFile(name) || !s.FileChanged() {
			return
		}
		file, _ := readKeyFile(s.path)
		for _, key := range s.ringsFrom(file)[name] {
			if !yield(key) {
				return
			}
		}
	}
}

// Find returns the accepted key that has this id, or nil.
func (s *Set) Find(name, id string) *Key {
	for key := range s.Accepted(name) {
		if key.ID == id {
			return key
		}
	}
	return nil
}

// Version changes whenever the keys may have.
func (s *Set) Version() uint64 { return s.loaded.Load().version }

// FileChanged reports whether keys.env is no longer the one whose keys were adopted.
func (s *Set) FileChanged() bool {
	was := s.loaded.Load().file
	now, err := os.Stat(s.path)
	return err == nil && (was == nil || !os.SameFile(was, now) || !was.ModTime().Equal(now.ModTime()))
}

// WrittenAt returns when the adopted keys.env was written, or the zero time if there is none.
func (s *Set) WrittenAt() time.Time {
	if file := s.loaded.Load().file; file != nil {
		return file.ModTime()
	}
	return time.Time{}
}
