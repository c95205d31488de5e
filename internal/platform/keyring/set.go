package keyring

import (
	"context"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
)

// Set is the keys of all four settings. It follows changes to keys.env through Reload.
type Set struct {
	db       *store.DB
	settings map[string]config.Secret
	path     string
	loaded   atomic.Pointer[snapshot]
	// algorithm is the one that signs access tokens.
	algorithm string
}

// snapshot is the keys as of one version of the file, each setting's current key first.
type snapshot struct {
	rings   map[string][]*Key
	file    os.FileInfo
	version uint64
}

func newSet(db *store.DB, cfg *config.Config) *Set {
	return &Set{db: db, settings: cfg.Secrets, path: FilePath(cfg), algorithm: cfg.Tokens.Algorithm}
}

// FilePath is where generated keys are kept.
func FilePath(cfg *config.Config) string { return filepath.Join(cfg.DataDir, "keys.env") }

// Load returns the keys for a database, making those that it has never had. It fails, with advice,
// rather than start with keys that do not fit the stored data.
func Load(db *store.DB, cfg *config.Config) (*Set, error) {
	s := newSet(db, cfg)
	return s, s.edit(func(tx *store.Tx, file keyFile) error {
		absent, err := s.absent(tx.Reader, file)
		for _, name := range absent {
			file[name] = generateSecret()
		}
		return err
	})
}

// inFile reports whether a setting's key is in keys.env, which it is unless the operator set it.
func (s *Set) inFile(name string) bool { return s.settings[name].Current == "" }

func (s *Set) ringsFrom(file keyFile) map[string][]*Key {
	rings := map[string][]*Key{}
	for name, setting := range s.settings {
		secrets := []string{setting.Current}
		if s.inFile(name) {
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
		if !s.inFile(name) || !s.fileChanged() {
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

func (s *Set) fileChanged() bool {
	was := s.loaded.Load().file
	now, err := os.Stat(s.path)
	return err == nil && (was == nil || !os.SameFile(was, now) || !was.ModTime().Equal(now.ModTime()))
}

// Reload adopts a changed keys.env, unless it lacks a key that is needed.
func (s *Set) Reload(context.Context) error {
	if !s.fileChanged() {
		return nil
	}
	return s.edit(func(*store.Tx, keyFile) error { return nil })
}
