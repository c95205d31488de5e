package store

import (
	"context"
	"database/sql"
	"sync"

	"gorm.io/gorm"
)

// prepared is a statement that runs often.
type prepared interface {
	ExecContext(ctx context.Context, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, args ...any) *sql.Row
	Close() error
}

// statements holds what has been prepared on one connection or pool, by its text.
type statements struct {
	conn   gorm.ConnPool
	remote bool
	byText sync.Map
}

func (d dialect) statementsOn(conn gorm.ConnPool) *statements {
	return &statements{conn: conn, remote: d.remote()}
}

// get prepares a statement at its first use.
func (s *statements) get(ctx context.Context, query string) (prepared, error) {
	if s.remote {
		return driverCached{s.conn, query}, nil
	}
	if known, ok := s.byText.Load(query); ok {
		return known.(prepared), nil
	}
	statement, err := s.conn.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	}
	if first, raced := s.byText.LoadOrStore(query, statement); raced {
		return first.(prepared), statement.Close()
	}
	return statement, nil
}

func (s *statements) close() {
	for _, statement := range s.byText.Range {
		_ = statement.(prepared).Close()
	}
}

// driverCached leaves preparing to PostgreSQL's driver, which does it once a connection, and not behind a pooler.
type driverCached struct {
	conn  gorm.ConnPool
	query string
}

func (s driverCached) ExecContext(ctx context.Context, args ...any) (sql.Result, error) {
	return s.conn.ExecContext(ctx, s.query, args...)
}

func (s driverCached) QueryContext(ctx context.Context, args ...any) (*sql.Rows, error) {
	return s.conn.QueryContext(ctx, s.query, args...)
}

func (s driverCached) QueryRowContext(ctx context.Context, args ...any) *sql.Row {
	return s.conn.QueryRowContext(ctx, s.query, args...)
}

func (s driverCached) Close() error { return nil }
