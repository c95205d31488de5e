package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/mattn/go-sqlite3"
)

// ErrOccupied is returned for a restore that would replace a database without having been told to.
var ErrOccupied = errors.New("a database already exists")

// Restore is a checked copy of a backup, waiting beside the SQLite database that it will replace.
// Nothing is replaced before Finish, and no other process can open that database until Close.
type Restore struct {
	// Draft is the copy's path. It may be opened and changed, and must be closed before Finish.
	Draft string

	path string
	// existing is nil when there is no database yet; locked is also nil when that is too damaged to open.
	existing fs.FileInfo
	locked   *sql.DB
}

// BeginRestore checks a backup and copies it next to path.
func BeginRestore(ctx context.Context, backup, path string, replace bool) (*Restore, error) {
	r := &Restore{path: followLinks(path)}
	if err := r.begin(ctx, backup, replace); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (r *Restore) begin(ctx context.Context, backup string, replace bool) error {
	source, err := os.Stat(backup)
	if err != nil {
		return err
	}
	if r.existing, err = os.Stat(r.path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	switch {
	case !source.Mode().IsRegular():
		return fmt.Errorf("%s is not a file", backup)
	case os.SameFile(source, r.existing):
		return fmt.Errorf("%s is the database itself, not a backup", backup)
	case r.existing != nil && !replace:
		return fmt.Errorf("%w at %s", ErrOccupied, r.path)
	}
	// An immutable file is read without writing beside it, but also without its log.
	options := "mode=ro&immutable=1"
	if present(backup + "-wal") {
		options = "mode=ro"
	}
	if _, err := inspect(ctx, backup, options); err != nil {
		return fmt.Errorf("%s: %w", backup, err)
	}
	if r.existing == nil {
		err = os.MkdirAll(filepath.Dir(r.path), 0o700)
	} else {
		err = r.lock(ctx)
	}
	if err == nil {
		r.Draft, err = snapshot(ctx, backup, options, r.path)
	}
	return err
}

// lock relies on every open connection to a database in WAL mode holding a shared lock, even while idle.
func (r *Restore) lock(ctx context.Context) error {
	pool, err := openFile(r.path, "mode=rw&_locking_mode=EXCLUSIVE&_busy_timeout=1000&_synchronous=FULL")
	if err != nil {
		return err
	}
	if _, err = pool.ExecContext(ctx, "BEGIN EXCLUSIVE; COMMIT"); err == nil {
		r.locked = pool
		return nil
	}
	_ = pool.Close()
	switch {
	case isDamage(err):
		return nil
	case isLocked(err):
		return fmt.Errorf("%s is in use; stop the server first", r.path)
	}
	return fmt.Errorf("%s: %w", r.path, err)
}

func sqliteCode(err error) sqlite3.ErrNo {
	found, _ := errors.AsType[sqlite3.Error](err)
	return found.Code
}

func isDamage(err error) bool {
	return sqliteCode(err) == sqlite3.ErrCorrupt || sqliteCode(err) == sqlite3.ErrNotADB
}

// Replaced returns a Reader of the database that is being replaced, if there is one that opens.
// Its schema may be any version's.
func (r *Restore) Replaced(ctx context.Context) *Reader {
	if r.locked == nil {
		return nil
	}
	return ReadFile(ctx, r.locked)
}

// Finish puts the draft in place. It returns where the replaced database is kept, if there was one.
func (r *Restore) Finish() (kept string, err error) {
	if present(r.Draft + "-wal") {
		return "", errors.New("the restored copy could not be written out in full; is the disk full?")
	}
	// The server's user must be able to open what root has restored.
	owner := r.existing
	if owner == nil {
		if owner, err = os.Stat(filepath.Dir(r.path)); err != nil {
			return "", err
		}
	}
	if err := errors.Join(giveTo(owner, r.Draft), flush(r.Draft)); err != nil {
		return "", err
	}
	kept = r.path + ".replaced-" + time.Now().UTC().Format("20060102T150405.000Z")
	if err := r.setAside(kept); err != nil {
		return "", err
	}
	if r.existing == nil {
		return "", publish(r.Draft, r.path)
	}
	if err := os.Rename(r.Draft, r.path); err != nil {
		return "", err
	}
	return kept, flush(filepath.Dir(r.path))
}

// setAside keeps the old database under another name, with any log: SQLite would apply a log that
// stayed to the restored file.
func (r *Restore) setAside(kept string) error {
	if r.locked != nil {
		// This folds the log in. A process that opened the old file and waits for its lock then
		// finds that it has moved, instead of starting a log under the new file's name.
		if _, err := r.locked.Exec("PRAGMA journal_mode = MEMORY"); err != nil && !isDamage(err) {
			return fmt.Errorf("%s: %w", r.path, err)
		}
	}
	// A hard link leaves no moment without a database, in which a server would make an empty one.
	if r.existing != nil && os.Link(r.path, kept) != nil {
		if err := os.Rename(r.path, kept); err != nil {
			return err
		}
	}
	for _, ending := range companions {
		if err := os.Rename(r.path+ending, kept+ending); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	_ = os.Remove(kept + "-shm")
	return nil
}

// Close frees the database, and removes a draft that was not put in place.
func (r *Restore) Close() {
	if r.locked != nil {
		_ = r.locked.Close()
	}
	if r.Draft != "" {
		removeDatabase(r.Draft)
	}
}
