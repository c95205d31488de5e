// Package backup takes checked snapshots of an SQLite database. It neither migrates nor changes one.
package backup

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/keyturn/keyturn/internal/platform/safefile"
	"github.com/keyturn/keyturn/internal/store"
)

// Write writes a checked snapshot of the SQLite database at path to a new file, while others go on
// writing. It migrates nothing, so that it can precede an upgrade; current says that store.Open would not either.
func Write(ctx context.Context, path, file string) (current bool, err error) {
	if safefile.Exists(file) {
		return false, safefile.ErrExists(file)
	}
	draft, err := Snapshot(ctx, path, "mode=rw&_busy_timeout=5000", file)
	if err != nil {
		return false, err
	}
	defer RemoveDatabase(draft)
	if current, err = store.InspectFile(ctx, draft, "immutable=1"); err != nil {
		return false, fmt.Errorf("%s: %w", path, err)
	}
	return current, safefile.Publish(draft, file)
}

// Snapshot copies a database to a private file in the folder of destination, and returns that file.
func Snapshot(ctx context.Context, path, options, destination string) (draft string, err error) {
	source, err := store.OpenFile(path, options)
	if err != nil {
		return "", err
	}
	defer source.Close()
	folder, err := filepath.Abs(filepath.Dir(destination))
	if err != nil {
		return "", err
	}
	file, err := os.CreateTemp(folder, safefile.DraftPattern)
	if err != nil {
		return "", fmt.Errorf("cannot write in %s: %w", folder, errors.Unwrap(err))
	}
	if err = file.Close(); err == nil {
		_, err = source.ExecContext(ctx, "VACUUM INTO ?", file.Name())
	}
	if err != nil {
		RemoveDatabase(file.Name())
		return "", fmt.Errorf("copy %s: %w", path, err)
	}
	return file.Name(), nil
}

// Companions are the endings of the files that SQLite keeps beside a database.
var Companions = []string{"-wal", "-shm", "-journal"}

// RemoveDatabase removes a database with the files beside it.
func RemoveDatabase(path string) {
	_ = os.Remove(path)
	for _, ending := range Companions {
		_ = os.Remove(path + ending)
	}
}
