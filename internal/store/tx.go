package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime/debug"

	"gorm.io/gorm"
)

// statement names SQL that runs so often that it is prepared once, outside GORM.
type statement int

const (
	stmtSavepoint statement = iota
	stmtRelease
	stmtRollback
	stmtLiveSession
	stmtAdvance
	stmtChainEnd
	stmtAppendAudit
)

var statementSQL = [...]string{
	stmtSavepoint:   "SAVEPOINT write",
	stmtRelease:     "RELEASE SAVEPOINT write",
	stmtRollback:    "ROLLBACK TO SAVEPOINT write",
	stmtLiveSession: liveSessionSQL,
	stmtAdvance:     advanceSQL,
	stmtChainEnd:    chainEndSQL,
	stmtAppendAudit: appendAuditSQL,
}

// writeConn is the writer's one connection.
type writeConn struct {
	raw *sql.Conn
	// server is standing.started, on PostgreSQL.
	server   string
	orm      *gorm.DB
	prepared [len(statementSQL)]prepared
}

func (db *DB) connectWriter(ctx context.Context, pool *sql.DB) (*writeConn, error) {
	raw, err := pool.Conn(ctx)
	if err != nil {
		return nil, err
	}
	conn := &writeConn{raw: raw, server: db.dialect.server().started}
	conn.orm, err = db.openORM(raw)
	for i := 0; err == nil && i < len(statementSQL); i++ {
		conn.prepared[i], err = db.dialect.prepare(ctx, raw, statementSQL[i])
	}
	if err != nil {
		conn.close()
		return nil, err
	}
	return conn, nil
}

func (c *writeConn) close() {
	for _, statement := range c.prepared {
		if statement != nil {
			_ = statement.Close()
		}
	}
	_ = c.raw.Close()
}

// Tx is a write in progress. Its Reader sees what has been written so far.
type Tx struct {
	Reader
	// Now is the time of the whole transaction.
	Now Time

	conn *writeConn
	txState
}

// txState is what must be undone together with a savepoint.
type txState struct {
	chainEnd    *ChainLink
	changed     bool
	afterCommit []func()
}

func (c *writeConn) newTx(ctx context.Context, now Time) *Tx {
	return &Tx{Reader: Reader{ctx: ctx, orm: c.orm, liveSession: c.prepared[stmtLiveSession]}, Now: now, conn: c}
}

// AfterCommit runs a quick function once the write is durable, and never if it is undone.
func (tx *Tx) AfterCommit(hook func()) { tx.afterCommit = append(tx.afterCommit, hook) }

func (tx *Tx) run(name statement, args ...any) (sql.Result, error) {
	return tx.conn.prepared[name].ExecContext(tx.ctx, args...)
}

func (tx *Tx) exec(query string, args ...any) error {
	return failure(tx.query().Exec(query, args...).Error)
}

func (tx *Tx) insert(row any) error { return failure(tx.query().Create(row).Error) }

// attempt runs one write under a savepoint. The error it returns is the whole batch's.
func (tx *Tx) attempt(job *write) error {
	if _, err := tx.run(stmtSavepoint); err != nil {
		return err
	}
	before := tx.txState
	if job.err = tx.call(job.work); job.err != nil {
		if _, keep := errors.AsType[kept](job.err); !keep {
			tx.txState = before
			if _, err := tx.run(stmtRollback); err != nil {
				// After a full disk SQLite has rolled back by itself; the write's error tells why.
				return errors.Join(job.err, err)
			}
		}
	}
	_, err := tx.run(stmtRelease)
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
