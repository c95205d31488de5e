package store

import (
	"database/sql"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
)

// tuneWriter keeps a batch's pages in memory until the commit. A checkpoint stops
// the writes and copies each page once however often it has changed, so fewer and longer ones cost less.
const tuneWriter = "PRAGMA cache_size = -8000; PRAGMA wal_autocheckpoint = 8000; PRAGMA journal_size_limit = 67108864"

func sqliteAt(path string) dialect {
	return dialect{
		name:           "sqlite",
		begin:          []string{"BEGIN IMMEDIATE"},
		tuneWriter:     tuneWriter,
		beginMigration: "BEGIN IMMEDIATE",
		path:           path,
		orm:            func(conn gorm.ConnPool) gorm.Dialector { return sqlite.New(sqlite.Config{Conn: conn}) },
		pool:           func(use connectionUse) (*sql.DB, error) { return openSQLite(path, use) },
	}
}

func openSQLite(path string, use connectionUse) (*sql.DB, error) {
	options, size := "_journal_mode=WAL&_busy_timeout=5000&_txlock=immediate&_synchronous=FULL", 1
	switch use {
	case forReading:
		options, size = options+"&_query_only=on", max(4, runtime.NumCPU())
	case forLongReading:
		// One firm gets half of these, and so leaves half of the processors alone.
		options, size = options+"&_query_only=on", min(max(2, runtime.NumCPU()/2), 8)
	case forProbing:
		options = "mode=rw&_busy_timeout=5000"
	case forWriting:
		options += "&_foreign_keys=on"
	case forMigrating:
		// Foreign keys stay off, or rebuilding a table would cascade deletes.
		if err := createPrivately(path); err != nil {
			return nil, err
		}
	}
	pool, err := OpenFile(path, options)
	if err != nil {
		return nil, err
	}
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	return pool, nil
}

// createPrivately makes the file before SQLite does, which would let every local user read it.
func createPrivately(path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return file.Close()
}
