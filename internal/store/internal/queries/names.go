package queries

import (
	"errors"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
)

// KeyFor returns the key under which to store a name. One that refold left under its former key stays there.
func KeyFor(name, stored string) string {
	if stored == normalize.FormerKey(name) {
		return stored
	}
	return normalize.Key(name)
}

// ByName runs a search by key. The former key goes first, since the present one may be somebody else's.
func ByName[T any](name string, find func(key string) (*T, error)) (*T, error) {
	key := normalize.Key(name)
	if former := normalize.FormerKey(name); former != key {
		if found, err := find(former); !errors.Is(err, store.ErrNotFound) {
			return found, err
		}
	}
	return find(key)
}
