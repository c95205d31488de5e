package store

import (
	"context"
	"database/sql"

	"gorm.io/gorm"
)

// dialect is what differs between the two databases.
type dialect struct {
	name string
	// pool opens a pool for one of the connection uses.
	pool func(use connectionUse) (*sql.DB, error)
	orm  func(conn gorm.ConnPool) gorm.Dialector
	// begin and beginMigration start a transaction that excludes every other writer.
	begin, beginMigration string
	// path is set for SQLite, and servers for PostgreSQL.
	path    string
	servers *postgresServers
}

type connectionUse int

const (
	forReading connectionUse = iota
	forLongReading
	forWriting
	forProbing
	forMigrating
	connectionUses
)

func (o Options) dialect() dialect {
	if o.URL != "" {
		return postgresAt(o.URL, o.MaxConnections)
	}
	return sqliteAt(o.Path)
}

// remote is true when calls cross a network and so need a time limit.
func (d dialect) remote() bool { return d.servers != nil }

// server describes PostgreSQL's primary, and is zero for SQLite.
func (d dialect) server() (known standing) {
	if d.remote() {
		_, known = d.servers.latest()
	}
	return known
}

func (d dialect) pooled() bool { return d.server().pooled }

func (d dialect) close() {
	if d.remote() {
		d.servers.end()
	}
}

// prepared is a statement that runs often.
type prepared interface {
	ExecContext(ctx context.Context, args ...any) (sql.Result, error)
	QueryRowContext(ctx context.Context, args ...any) *sql.Row
	Close() error
}

func (d dialect) prepare(ctx context.Context, conn gorm.ConnPool, query string) (prepared, error) {
	if d.remote() {
		return driverCached{conn, query}, nil
	}
	statement, err := conn.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	}
	return statement, nil
}

// driverCached leaves preparing to PostgreSQL's driver, which does it once a connection, and not behind a pooler.
type driverCached struct {
	conn  gorm.ConnPool
	query string
}

func (s driverCached) ExecContext(ctx context.Context, args ...any) (sql.Result, error) {
	return s.conn.ExecContext(ctx, s.query, args...)
}

func (s driverCached) QueryRowContext(ctx context.Context, args ...any) *sql.Row {
	return s.conn.QueryRowContext(ctx, s.query, args...)
}

func (s driverCached) Close() error { return nil }
