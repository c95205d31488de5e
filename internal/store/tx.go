package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime/debug"

	"gorm.io/gorm"
)

// writeConn is the writer's one connection.
type writeConn struct {
	raw *sql.Conn
	// server is serverState.started, on PostgreSQL.
	server   string
	orm      *gorm.DB
	prepared *statements
}

func (db *DB) connectWriter(ctx context.Context, pool *sql.DB) (*writeConn, error) {
	raw, err := pool.Conn(ctx)
	if err != nil {
		return nil, err
	}
	conn := &writeConn{raw: raw, server: db.dialect.server().started, prepared: db.dialect.statementsOn(raw)}
	if conn.orm, err = db.openORM(raw); err != nil {
		conn.close()
		return nil, err
	}
	return conn, nil
}

func (c *writeConn) close() {
	c.prepared.close()
	_ = c.raw.Close()
}

// Tx is a write in progress. Its Reader sees what has been written so far.
type Tx struct {
	Reader
	// Now is the time of the whole transaction.
	Now Time

	txState
}

// txState is what must be undone together with a savepoint.
type txState struct {
	// KnownChainEnd is the audit entry that the next must follow, once this batch has read or written it.
	KnownChainEnd *ChainLink
	addedToFeed   bool
	afterCommit   []func()
}

func (c *writeConn) newTx(ctx context.Context, now Time) *Tx {
	return &Tx{Reader: Reader{ctx: ctx, orm: c.orm, prepared: c.prepared}, Now: now}
}

// AfterCommit runs a quick function once the write is durable, and never if it is undone.
func (tx *Tx) AfterCommit(hook func()) { tx.afterCommit = append(tx.afterCommit, hook) }

// ExecPrepared runs a statement that is so frequent that it is prepared once, outside GORM.
func (tx *Tx) ExecPrepared(query string, args ...any) (sql.Result, error) {
	statement, err := tx.prepared.get(tx.ctx, query)
	if err != nil {
		return nil, err
	}
	return statement.ExecContext(tx.ctx, args...)
}

// attempt runs one write under a savepoint. The error it returns is the whole batch's.
func (tx *Tx) attempt(job *write) error {
	if _, err := tx.ExecPrepared("SAVEPOINT write"); err != nil {
		return err
	}
	before := tx.txState
	if job.err = tx.call(job.work); job.err != nil {
		if _, keep := errors.AsType[committedRefusal](job.err); !keep {
			tx.txState = before
			if _, err := tx.ExecPrepared("ROLLBACK TO SAVEPOINT write"); err != nil {
				// After a full disk SQLite has rolled back by itself; the write's error tells why.
				return errors.Join(job.err, err)
			}
		}
	}
	_, err := tx.ExecPrepared("RELEASE SAVEPOINT write")
	return err
}

// call keeps one write's panic from stopping the writer.
func (tx *Tx) call(work func(*Tx) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("write panicked: %v\n%s", cause, debug.Stack())
		}
	}()
	return work(tx)
}

// AddedToFeed has the function given to OnChange run once this write is durable.
func (tx *Tx) AddedToFeed() { tx.addedToFeed = true }

// ChainLink identifies an audit entry. The zero link precedes the first entry.
type ChainLink struct {
	ID  int64
	MAC string
}
