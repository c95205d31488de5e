package record

import (
	"context"
	"database/sql"
	"encoding/hex"
	"fmt"
	"io"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	_ "github.com/mattn/go-sqlite3" // the driver

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

func isSQLite(content io.ReaderAt) bool { return string(head(content, 16)) == "SQLite format 3\x00" }

// openSQLite never writes to the database.
func openSQLite(ctx context.Context, path string) (*File, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	address := url.URL{Scheme: "file", Path: path, RawQuery: "mode=ro&_busy_timeout=5000"}
	db, err := sql.Open("sqlite3", address.String())
	if err != nil {
		return nil, err
	}
	f := &File{Shape: SQLite, closers: []io.Closer{db}}
	if f.Tables, err = listTables(ctx, db); err != nil {
		db.Close()
		return nil, fmt.Errorf("read the SQLite database: %w", err)
	}
	f.ReadTables = func(ctx context.Context, tables []Table, each func(string, Record) error) (err error) {
		for i := 0; err == nil && i < len(tables); i++ {
			err = readTable(ctx, db, tables[i], each)
		}
		return err
	}
	return f, nil
}

// listTables keeps a table named users even if it is empty, since its firms may be wanted. Of the views, it takes only the two that
// somebody may have made for the import.
func listTables(ctx context.Context, db *sql.DB) (tables []Table, err error) {
	names, err := texts(ctx, db, `SELECT name FROM sqlite_master WHERE name NOT LIKE 'sqlite\_%' ESCAPE '\' AND sql NOT LIKE 'CREATE VIRTUAL%'
		AND (type = 'table' OR type = 'view' AND lower(name) IN ('users', 'firms'))`)
	for i := 0; err == nil && i < len(names); i++ {
		table, filled := Table{Name: names[i]}, false
		if err = db.QueryRowContext(ctx, "SELECT EXISTS (SELECT 1 FROM "+quoted(table.Name)+")").Scan(&filled); err == nil && (filled || strings.EqualFold(table.Name, "users")) {
			table.Columns, err = texts(ctx, db, "SELECT name FROM pragma_table_xinfo(?)", table.Name)
			tables = append(tables, table)
		}
	}
	return tables, err
}

func texts(ctx context.Context, db *sql.DB, query string, args ...any) (found []string, err error) {
	rows, err := db.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		found = append(found, "")
		if err := rows.Scan(&found[len(found)-1]); err != nil {
			return nil, err
		}
	}
	return found, rows.Err()
}

func quoted(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

func readTable(ctx context.Context, db *sql.DB, table Table, each func(string, Record) error) error {
	width := len(table.Columns)
	cells, targets, selected := make([]string, width), make([]any, width), make([]string, width)
	for i, column := range table.Columns {
		// The cast keeps the driver from turning a time that it cannot read into a zero.
		selected[i] = fmt.Sprintf("COALESCE(substr(CAST(%[1]s AS TEXT), 1, %d), '')", quoted(column), bounds.Cell+1)
		selected[i] = fmt.Sprintf("CASE typeof(%[1]s) WHEN 'blob' THEN substr(%[1]s, 1, %d) ELSE %s END", quoted(column), bounds.Cell+1, selected[i])
		targets[i] = &cells[i]
	}
	query := "SELECT " + strings.Join(selected, ", ") + " FROM " + quoted(table.Name)
	if slices.Contains(table.Columns, "id") {
		query += " ORDER BY id"
	}
	rows, err := db.QueryContext(ctx, query)
	if err != nil {
		return err
	}
	defer rows.Close()
	for number := 1; rows.Next(); number++ {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		for i, cell := range cells {
			if len(cell) > bounds.Cell {
				return fmt.Errorf("row %d of %s: %w", number, table.Name, bounds.ErrCell)
			}
			if len(cell) == 16 && !utf8.ValidString(cell) { // a UUID
				cells[i] = hex.EncodeToString([]byte(cell))
			}
		}
		if err := each(table.Name, named(number, table.Columns, cells)); err != nil {
			return err
		}
	}
	return rows.Err()
}
