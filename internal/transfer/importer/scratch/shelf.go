// Package scratch holds what an import must remember of a million rows, in little memory. Nothing in it outlives the import.
package scratch

import (
	"database/sql"
	"errors"
	"fmt"

	_ "github.com/mattn/go-sqlite3" // the driver
)

// Shelf keeps values under keys in a temporary file without a name, which it makes at the first Put.
type Shelf struct {
	db       *sql.DB
	tx       *sql.Tx
	put, get *sql.Stmt
}

func (s *Shelf) open() (err error) {
	// Without a name, SQLite makes a database of the connection's own.
	if s.db, err = sql.Open("sqlite3", ""); err != nil {
		return err
	}
	if s.tx, err = s.db.Begin(); err != nil {
		return err
	}
	if _, err = s.tx.Exec("CREATE TABLE kept (key TEXT, value BLOB); CREATE INDEX kept_by_key ON kept (key)"); err != nil {
		return err
	}
	if s.get, err = s.tx.Prepare("SELECT value FROM kept WHERE key = ? ORDER BY rowid"); err != nil {
		return err
	}
	s.put, err = s.tx.Prepare("INSERT INTO kept VALUES (?, ?)")
	return err
}

// Put adds a value to those of a key.
func (s *Shelf) Put(key string, value []byte) (err error) {
	if s.put == nil {
		err = s.open()
	}
	if err == nil {
		_, err = s.put.Exec(key, value)
	}
	return explained(err)
}

// Each visits the values of a key, in the order in which they were put.
func (s *Shelf) Each(key string, visit func(value []byte) error) error {
	if s.put == nil {
		return nil
	}
	rows, err := s.get.Query(key)
	if err != nil {
		return explained(err)
	}
	defer rows.Close()
	for rows.Next() {
		var value []byte
		if err := rows.Scan(&value); err != nil {
			return explained(err)
		}
		if err := visit(value); err != nil {
			return err
		}
	}
	return explained(rows.Err())
}

func explained(err error) error {
	if err != nil {
		return fmt.Errorf("use a temporary file (TMPDIR says where): %w", err)
	}
	return nil
}

// Close discards the values.
func (s *Shelf) Close() (err error) {
	if s.tx != nil {
		err = s.tx.Rollback()
	}
	if s.db != nil {
		err = errors.Join(err, s.db.Close())
	}
	return err
}
