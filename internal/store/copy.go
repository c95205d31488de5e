package store

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// CopyTo copies one snapshot of this SQLite database into an empty PostgreSQL one, all or nothing,
// and returns the number of rows. It learns the tables from the schema, so a migration needs no change here.
func (db *DB) CopyTo(ctx context.Context, url string) (rows int64, err error) {
	source, err := db.readers.Conn(ctx)
	if err != nil {
		return 0, err
	}
	defer source.Close()
	// The driver's own transactions take the write lock.
	if _, err := source.ExecContext(ctx, "BEGIN DEFERRED"); err != nil {
		return 0, err
	}
	defer func() { _, _ = source.ExecContext(context.WithoutCancel(ctx), "ROLLBACK") }()
	c := &copier{source: source, dialect: postgresAt(url, 0)}
	defer c.dialect.close()
	if c.tables, err = tablesParentsFirst(ctx, source); err != nil {
		return 0, err
	}
	// Checked before migrating too, so that somebody else's database gains no tables.
	if err := c.onTarget(ctx, c.requireEmpty); err != nil {
		return 0, err
	}
	if err := migrate(ctx, c.dialect); err != nil {
		return 0, err
	}
	err = c.onTarget(ctx, c.copyAll)
	return c.rows, err
}

type copier struct {
	source  *sql.Conn
	target  *pgx.Conn
	dialect dialect
	tables  []string
	rows    int64
}

func (c *copier) onTarget(ctx context.Context, work func(context.Context) error) error {
	pool, err := c.dialect.pool(forMigrating)
	if err != nil {
		return err
	}
	defer pool.Close()
	target, err := pool.Conn(ctx)
	if err != nil {
		return err
	}
	defer target.Close()
	return target.Raw(func(conn any) error {
		c.target = conn.(*stdlib.Conn).Conn()
		return work(ctx)
	})
}

func (c *copier) copyAll(ctx context.Context) error {
	return pgx.BeginTxFunc(ctx, c.target, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, func(pgx.Tx) error {
		if _, err := c.target.Exec(ctx, takeWritersLock); err != nil {
			return err
		}
		if err := c.requireEmpty(ctx); err != nil {
			return err
		}
		for _, table := range c.tables {
			if err := c.copyTable(ctx, table); err != nil {
				return fmt.Errorf("table %s: %w", table, err)
			}
		}
		return nil
	})
}

func (c *copier) requireEmpty(ctx context.Context) error {
	rows, _ := c.target.Query(ctx, "SELECT tablename FROM pg_tables WHERE schemaname = current_schema() AND tablename <> $1 ORDER BY 1", versionTable)
	tables, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return err
	}
	for _, table := range tables {
		if !slices.Contains(c.tables, table) {
			return fmt.Errorf("the PostgreSQL database is not empty: it has a table %s", table)
		}
		var used bool
		if err := c.target.QueryRow(ctx, "SELECT EXISTS (SELECT FROM "+quoted(table)+")").Scan(&used); err != nil {
			return err
		}
		if used {
			return fmt.Errorf("the PostgreSQL database is not empty: its table %s has rows", table)
		}
	}
	return nil
}

func (c *copier) copyTable(ctx context.Context, table string) error {
	rows, err := c.source.QueryContext(ctx, "SELECT * FROM "+quoted(table))
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	values, into := make([]any, len(columns)), make([]any, len(columns))
	for i := range values {
		into[i] = &values[i]
	}
	copied, err := c.target.CopyFrom(ctx, pgx.Identifier{table}, columns, pgx.CopyFromFunc(func() ([]any, error) {
		if !rows.Next() {
			return nil, rows.Err()
		}
		return values, rows.Scan(into...)
	}))
	if err != nil {
		return err
	}
	c.rows += copied
	if err := c.continueSequence(ctx, table); err != nil {
		return err
	}
	// Without statistics the first queries would be planned for empty tables.
	_, err = c.target.Exec(ctx, "ANALYZE "+quoted(table))
	return err
}

// continueSequence goes by the highest id ever handed out, which may be a deleted row's.
func (c *copier) continueSequence(ctx context.Context, table string) error {
	var highest int64
	err := c.source.QueryRowContext(ctx, "SELECT COALESCE(max(seq), 0) FROM sqlite_sequence WHERE name = ?", table).Scan(&highest)
	if err != nil || highest == 0 {
		return err
	}
	result, err := c.target.Exec(ctx, `SELECT setval(pg_get_serial_sequence($1, attname), $2) FROM pg_attribute
		WHERE attrelid = to_regclass($1) AND NOT attisdropped AND pg_get_serial_sequence($1, attname) IS NOT NULL`, quoted(table), highest)
	if err == nil && result.RowsAffected() != 1 {
		err = fmt.Errorf("it has %d sequences in PostgreSQL, and one in SQLite", result.RowsAffected())
	}
	return err
}

// tablesParentsFirst orders the tables so that each follows those that it refers to.
func tablesParentsFirst(ctx context.Context, source *sql.Conn) (ordered []string, err error) {
	rows, err := source.QueryContext(ctx, `SELECT t.name, (SELECT COALESCE(group_concat("table", ' '), '') FROM pragma_foreign_key_list(t.name))
		FROM sqlite_schema t WHERE type = 'table' AND name NOT GLOB 'sqlite_*' AND name <> ?`, versionTable)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var tables []string
	parents := map[string][]string{}
	for rows.Next() {
		var table, referred string
		if err := rows.Scan(&table, &referred); err != nil {
			return nil, err
		}
		tables, parents[table] = append(tables, table), strings.Fields(referred)
	}
	var visit func(table string)
	visit = func(table string) {
		if referred, waiting := parents[table]; waiting {
			delete(parents, table)
			for _, parent := range referred {
				visit(parent)
			}
			ordered = append(ordered, table)
		}
	}
	for _, table := range tables {
		visit(table)
	}
	return ordered, rows.Err()
}

func quoted(name string) string { return pgx.Identifier{name}.Sanitize() }
