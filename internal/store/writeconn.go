package store

import (
	"context"
	"database/sql"
	"errors"

	"gorm.io/gorm"
)

// writeConn is the writer's one connection. As GORM's, it first sends what the transaction has queued.
type writeConn struct {
	raw *sql.Conn
	// server is serverState.started, on PostgreSQL.
	server   string
	orm      *gorm.DB
	prepared *statements
	tx       *Tx
}

func (db *DB) connectWriter(ctx context.Context, pool *sql.DB) (*writeConn, error) {
	raw, err := pool.Conn(ctx)
	if err != nil {
		return nil, err
	}
	conn := &writeConn{raw: raw, server: db.dialect.server().started, prepared: db.dialect.statementsOn(raw)}
	if conn.newTx(ctx); db.dialect.tuneWriter != "" {
		_, err = raw.ExecContext(ctx, db.dialect.tuneWriter)
	}
	if err == nil {
		conn.orm, err = db.openORM(conn)
	}
	if err != nil {
		conn.close()
		return nil, err
	}
	return conn, nil
}

func (c *writeConn) close() {
	c.prepared.close()
	_ = c.raw.Close()
}

// PrepareContext implements gorm.ConnPool.
func (c *writeConn) PrepareContext(context.Context, string) (*sql.Stmt, error) {
	return nil, errors.New("a statement that GORM has prepared would overtake those that are queued")
}

// ExecContext implements gorm.ConnPool.
func (c *writeConn) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	if err := c.tx.catchUp(); err != nil {
		return nil, err
	}
	return c.raw.ExecContext(ctx, query, args...)
}

// QueryContext implements gorm.ConnPool.
func (c *writeConn) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	if err := c.tx.catchUp(); err != nil {
		return nil, err
	}
	return c.raw.QueryContext(ctx, query, args...)
}

// QueryRowContext implements gorm.ConnPool.
func (c *writeConn) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	if c.tx.catchUp() != nil {
		// A Row cannot be given an error. The batch fails with the real one.
		var cancel context.CancelFunc
		ctx, cancel = context.WithCancel(ctx)
		cancel()
	}
	return c.raw.QueryRowContext(ctx, query, args...)
}
