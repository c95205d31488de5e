package store

import (
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"

	"github.com/mattn/go-sqlite3"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
)

func sqliteAt(path string) dialect {
	return dialect{
		name:           "sqlite",
		begin:          "BEGIN IMMEDIATE",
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
	pool, err := openFile(path, options)
	if err != nil {
		return nil, err
	}
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	return pool, nil
}

func isLocked(err error) bool { return sqliteCode(err) == sqlite3.ErrBusy }

// openFile opens a SQLite file as it is, on one connection.
func openFile(path, options string) (*sql.DB, error) {
	pool, err := sql.Open(sqlite.DriverName, "file:"+(&url.URL{Path: filepath.Clean(path)}).EscapedPath()+"?"+options)
	if err == nil {
		pool.SetMaxOpenConns(1)
	}
	return pool, err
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

// ReadFile returns a Reader of a file from openFile, whatever its schema's version, or nil if it cannot be read.
func ReadFile(ctx context.Context, file *sql.DB) *Reader {
	orm, err := (&DB{dialect: sqliteAt("")}).openORM(file)
	if err != nil {
		return nil
	}
	return &Reader{ctx: ctx, orm: orm}
}
