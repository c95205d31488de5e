// Package restore puts a backup in the place of the database, so that no id is given out twice and
// what was revoked stays so. It never deletes the database that it replaces.
package restore

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/keyturn/keyturn/internal/platform/safefile"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/transfer/backup"
)

// ErrOccupied is returned for a restore that would replace a database without having been told to.
var ErrOccupied = errors.New("a database already exists")

// Replacement is a checked copy of a backup, waiting beside the SQLite database that it will replace.
// Nothing is replaced before Finish, and no other process can open that database until Close.
type Replacement struct {
	// Draft is the copy's path. It may be opened and changed, and must be closed before Finish.
	Draft string

	path string
	// existing is nil when there is no database yet; locked is also nil when that is too damaged to open.
	existing fs.FileInfo
	locked   *sql.DB
}

// Begin checks a backup and copies it next to path.
func Begin(ctx context.Context, file, path string, replace bool) (*Replacement, error) {
	r := &Replacement{path: safefile.FollowLinks(path)}
	if err := r.begin(ctx, file, replace); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (r *Replacement) begin(ctx context.Context, file string, replace bool) error {
	source, err := os.Stat(file)
	if err != nil {
		return err
	}
	if r.existing, err = os.Stat(r.path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	switch {
	case !source.Mode().IsRegular():
		return fmt.Errorf("%s is not a file", file)
	case os.SameFile(source, r.existing):
		return fmt.Errorf("%s is the database itself, not a backup", file)
	case r.existing != nil && !replace:
		return fmt.Errorf("%w at %s", ErrOccupied, r.path)
	}
	// An immutable file is read without writing beside it, but also without its log.
	options := "mode=ro&immutable=1"
	if safefile.Exists(file + "-wal") {
		options = "mode=ro"
	}
	if _, err := store.InspectFile(ctx, file, options); err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	if r.existing == nil {
		err = os.MkdirAll(filepath.Dir(r.path), 0o700)
	} else {
		err = r.lock(ctx)
	}
	if err == nil {
		r.Draft, err = backup.Snapshot(ctx, file, options, r.path)
	}
	return err
}

// lock relies on every open connection to a database in WAL mode holding a shared lock, even while idle.
func (r *Replacement) lock(ctx context.Context) error {
	pool, err := store.OpenFile(r.path, "mode=rw&_locking_mode=EXCLUSIVE&_busy_timeout=1000&_synchronous=FULL")
	if err != nil {
		return err
	}
	if _, err = pool.ExecContext(ctx, "BEGIN EXCLUSIVE; COMMIT"); err == nil {
		r.locked = pool
		return nil
	}
	_ = pool.Close()
	switch {
	case store.IsDamage(err):
		return nil
	case store.IsLocked(err):
		return fmt.Errorf("%s is in use; stop the server first", r.path)
	}
	return fmt.Errorf("%s: %w", r.path, err)
}

// Replaced returns a Reader of the database that is being replaced, if there is one that opens.
// Its schema may be any version's.
func (r *Replacement) Replaced(ctx context.Context) *store.Reader {
	if r.locked == nil {
		return nil
	}
	return store.ReadFile(ctx, r.locked)
}

// Finish puts the draft in place. It returns where the replaced database is kept, if there was one.
func (r *Replacement) Finish() (kept string, err error) {
	if safefile.Exists(r.Draft + "-wal") {
		return "", errors.New("the restored copy could not be written out in full; is the disk full?")
	}
	// The server's user must be able to open what root has restored.
	owner := r.existing
	if owner == nil {
		if owner, err = os.Stat(filepath.Dir(r.path)); err != nil {
			return "", err
		}
	}
	if err := errors.Join(safefile.GiveTo(owner, r.Draft), safefile.Flush(r.Draft)); err != nil {
		return "", err
	}
	kept = r.path + ".replaced-" + time.Now().UTC().Format("20060102T150405.000Z")
	if err := r.setAside(kept); err != nil {
		return "", err
	}
	if r.existing == nil {
		return "", safefile.Publish(r.Draft, r.path)
	}
	if err := os.Rename(r.Draft, r.path); err != nil {
		return "", err
	}
	return kept, safefile.Flush(filepath.Dir(r.path))
}

// setAside keeps the old database under another name, with any log: SQLite would apply a log that
// stayed to the restored file.
func (r *Replacement) setAside(kept string) error {
	if r.locked != nil {
		// This folds the log in. A process that opened the old file and waits for its lock then
		// finds that it has moved, instead of starting a log under the new file's name.
		if _, err := r.locked.Exec("PRAGMA journal_mode = MEMORY"); err != nil && !store.IsDamage(err) {
			return fmt.Errorf("%s: %w", r.path, err)
		}
	}
	// A hard link leaves no moment without a database, in which a server would make an empty one.
	if r.existing != nil && os.Link(r.path, kept) != nil {
		if err := os.Rename(r.path, kept); err != nil {
			return err
		}
	}
	for _, ending := range backup.Companions {
		if err := os.Rename(r.path+ending, kept+ending); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	_ = os.Remove(kept + "-shm")
	return nil
}

// Close frees the database, and removes a draft that was not put in place.
func (r *Replacement) Close() {
	if r.locked != nil {
		_ = r.locked.Close()
	}
	if r.Draft != "" {
		backup.RemoveDatabase(r.Draft)
	}
}
