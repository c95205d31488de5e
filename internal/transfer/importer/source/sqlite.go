package source

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	_ "github.com/mattn/go-sqlite3" // the driver
)

// openSQLite reads the tables users and firms of another application, and never writes to them.
func openSQLite(ctx context.Context, path string, options Options) (*File, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	address := url.URL{Scheme: "file", Path: path, RawQuery: "mode=ro&_busy_timeout=5000"}
	db, err := sql.Open("sqlite3", address.String())
	if err != nil {
		return nil, err
	}
	f := &File{options: options, closer: db}
	if err := f.useTables(ctx, db); err != nil {
		db.Close()
		return nil, err
	}
	return f, nil
}

func (f *File) useTables(ctx context.Context, db *sql.DB) error {
	users, err := describeTable(ctx, db, "users")
	switch {
	case err != nil:
		return fmt.Errorf("read the SQLite database: %w", err)
	case slices.Contains(users.columns, "username_key"):
		return errors.New("this is a Keyturn database; use restore, or import what export writes from it")
	case !namesAnAccount(keysOf(users.columns)):
		return errors.New("the SQLite database has no users table with an email or username column")
	}
	firms, err := describeTable(ctx, db, "firms")
	if err != nil {
		return err
	}
	listed := &firmTable{byID: map[int64]Firm{}, byCode: map[string]Firm{}, repeated: map[int64]bool{}}
	err = firms.read(ctx, func(_ int, cells map[string]string) error {
		if status, ok := cells["status"]; ok && status == "" {
			cells["status"] = "pending"
		}
		firm := Firm{Code: strings.TrimSpace(cells["code"]), Name: strings.TrimSpace(cells["name"]), Description: cells["description"], Status: cells["status"]}
		firm.setID(strings.TrimSpace(cells["id"]))
		listed.add(firm)
		f.Firms = append(f.Firms, firm)
		return nil
	})
	f.rows = func(ctx context.Context, each func(*row) error) error {
		return users.read(ctx, func(number int, cells map[string]string) error {
			r := newRow(number)
			r.firms = listed
			for key, text := range cells {
				r.set(key, text)
			}
			return each(r)
		})
	}
	return err
}

// A table that does not exist has no columns and no rows.
type table struct {
	db      *sql.DB
	name    string
	columns []string
}

func describeTable(ctx context.Context, db *sql.DB, name string) (table, error) {
	t := table{db: db, name: name}
	rows, err := db.QueryContext(ctx, "SELECT name FROM pragma_table_info(?)", name)
	if err != nil {
		return t, err
	}
	defer rows.Close()
	for rows.Next() {
		var column string
		if err := rows.Scan(&column); err != nil {
			return t, err
		}
		t.columns = append(t.columns, column)
	}
	return t, rows.Err()
}

func (t table) read(ctx context.Context, each func(number int, cells map[string]string) error) error {
	if len(t.columns) == 0 {
		return nil
	}
	keys := keysOf(t.columns)
	texts, targets, selected := make([]string, len(keys)), make([]any, len(keys)), make([]string, len(keys))
	for i, column := range t.columns {
		// The cast keeps the driver from turning a time that it cannot read into a zero.
		selected[i] = `COALESCE(CAST("` + strings.ReplaceAll(column, `"`, `""`) + `" AS TEXT), '')`
		targets[i] = &texts[i]
	}
	query := "SELECT " + strings.Join(selected, ", ") + " FROM " + t.name
	if slices.Contains(t.columns, "id") {
		query += " ORDER BY id"
	}
	rows, err := t.db.QueryContext(ctx, query)
	if err != nil {
		return err
	}
	defer rows.Close()
	for number := 1; rows.Next(); number++ {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		cells := make(map[string]string, len(keys))
		for i, key := range keys {
			cells[key] = texts[i]
		}
		if err := each(number, cells); err != nil {
			return err
		}
	}
	return rows.Err()
}
