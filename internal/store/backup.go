package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Backup writes a checked snapshot of the SQLite database at path to a new file, while others go on
// writing. It migrates nothing, so that it can precede an upgrade; current says that Open would not either.
func Backup(ctx context.Context, path, file string) (current bool, err error) {
	if present(file) {
		return false, errFileExists(file)
	}
	draft, err := snapshot(ctx, path, "mode=rw&_busy_timeout=5000", file)
	if err != nil {
		return false, err
	}
	defer removeDatabase(draft)
	if current, err = inspect(ctx, draft, "immutable=1"); err != nil {
		return false, fmt.Errorf("%s: %w", path, err)
	}
	return current, publish(draft, file)
}

func errFileExists(file string) error {
	return fmt.Errorf("%s already exists, and is never overwritten; choose another name", file)
}

func present(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// snapshot copies a database to a private file in the folder of destination, and returns that file.
func snapshot(ctx context.Context, path, options, destination string) (draft string, err error) {
	source, err := openFile(path, options)
	if err != nil {
		return "", err
	}
	defer source.Close()
	folder, err := filepath.Abs(filepath.Dir(destination))
	if err != nil {
		return "", err
	}
	file, err := os.CreateTemp(folder, draftPattern)
	if err != nil {
		return "", fmt.Errorf("cannot write in %s: %w", folder, errors.Unwrap(err))
	}
	if err = file.Close(); err == nil {
		_, err = source.ExecContext(ctx, "VACUUM INTO ?", file.Name())
	}
	if err != nil {
		removeDatabase(file.Name())
		return "", fmt.Errorf("copy %s: %w", path, err)
	}
	return file.Name(), nil
}

// inspect makes sure that a file is a whole Keyturn database whose schema this program knows.
func inspect(ctx context.Context, path, options string) (current bool, err error) {
	file, err := openFile(path, options)
	if err != nil {
		return false, err
	}
	defer file.Close()
	var verdict string
	err = file.QueryRowContext(ctx, "PRAGMA integrity_check(1)").Scan(&verdict)
	switch {
	case isDamage(err):
		return false, fmt.Errorf("it is damaged, or not a SQLite database (%w)", err)
	case err != nil:
		return false, err
	case verdict != "ok":
		return false, fmt.Errorf("it is damaged (%s)", verdict)
	}
	var tables int
	err = file.QueryRowContext(ctx, "SELECT count(*) FROM sqlite_schema WHERE name IN (?, 'known_keys', 'audit_anchors')", versionTable).Scan(&tables)
	if err != nil {
		return false, err
	}
	if tables != 3 {
		return false, errors.New("it is not a Keyturn database; `keyturn import` reads other applications' users")
	}
	provider, err := newMigrator(sqliteAt(path), file)
	if err != nil {
		return false, err
	}
	have, want, err := schemaVersions(ctx, provider)
	return have == want, err
}

// publish gives a finished draft a name that nothing has, durably.
func publish(draft, name string) error {
	if err := flush(draft); err != nil {
		return err
	}
	// A rename alone would replace a file that has appeared meanwhile, and not every disk has hard links.
	claim, err := os.OpenFile(name, os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return errFileExists(name)
	}
	if err != nil {
		return err
	}
	if err := errors.Join(claim.Close(), os.Rename(draft, name)); err != nil {
		return errors.Join(err, os.Remove(name))
	}
	return flush(filepath.Dir(name))
}

// companions are the endings of the files that SQLite keeps beside a database.
var companions = []string{"-wal", "-shm", "-journal"}

func removeDatabase(path string) {
	_ = os.Remove(path)
	for _, ending := range companions {
		_ = os.Remove(path + ending)
	}
}
