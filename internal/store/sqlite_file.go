package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"

	"github.com/mattn/go-sqlite3"
	"gorm.io/driver/sqlite"
)

// OpenFile opens a SQLite file as it is, on one connection.
func OpenFile(path, options string) (*sql.DB, error) {
	pool, err := sql.Open(sqlite.DriverName, "file:"+(&url.URL{Path: filepath.Clean(path)}).EscapedPath()+"?"+options)
	if err == nil {
		pool.SetMaxOpenConns(1)
	}
	return pool, err
}

// ReadFile returns a Reader of a file from OpenFile, whatever its schema's version, or nil if it cannot be read.
func ReadFile(ctx context.Context, file *sql.DB) *Reader {
	orm, err := (&DB{dialect: sqliteAt("")}).openORM(file)
	if err != nil {
		return nil
	}
	return &Reader{ctx: ctx, orm: orm}
}

// InspectFile makes sure that a file is a whole Keyturn database whose schema this program knows.
func InspectFile(ctx context.Context, path, options string) (current bool, err error) {
	file, err := OpenFile(path, options)
	if err != nil {
		return false, err
	}
	defer file.Close()
	var verdict string
	err = file.QueryRowContext(ctx, "PRAGMA integrity_check(1)").Scan(&verdict)
	switch {
	case IsDamage(err):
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

func sqliteCode(err error) sqlite3.ErrNo {
	found, _ := errors.AsType[sqlite3.Error](err)
	return found.Code
}

func IsLocked(err error) bool { return sqliteCode(err) == sqlite3.ErrBusy }

func IsDamage(err error) bool {
	return sqliteCode(err) == sqlite3.ErrCorrupt || sqliteCode(err) == sqlite3.ErrNotADB
}
