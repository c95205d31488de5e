package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
)

// Tx is a write in progress. Its Reader sees what has been written so far.
type Tx struct {
	Reader
	// Now is the time of the whole transaction.
	Now Time
	txState

	conn *writeConn
	// queued is what has not been sent yet. From own on, it is that of the write in hand.
	queued []Statement
	own    int
	// exposed is set while the write in hand has no savepoint. It gets one before it first reaches the database.
	exposed bool
	// broken is the failure of something that was queued, which ends the whole batch.
	broken error
}

// txState is what must be undone together with a savepoint.
type txState struct {
	// KnownChainEnd is the audit entry that the next must follow, once this batch has read or written it.
	KnownChainEnd *ChainLink
	addedToFeed   bool
	afterCommit   []func()
}

func (c *writeConn) newTx(ctx context.Context) *Tx {
	c.tx = &Tx{conn: c}
	c.tx.Reader = Reader{ctx: ctx, orm: c.orm, prepared: c.prepared, tx: c.tx}
	return c.tx
}

// AfterCommit runs a quick function once the write is durable, and never if it is undone.
func (tx *Tx) AfterCommit(hook func()) { tx.afterCommit = append(tx.afterCommit, hook) }

// ExecPrepared runs a statement that is so frequent that it is prepared once, outside GORM.
func (tx *Tx) ExecPrepared(query string, args ...any) (sql.Result, error) {
	statement, err := tx.statement(query)
	if err != nil {
		return nil, err
	}
	return statement.ExecContext(tx.ctx, args...)
}

// Later queues a statement, to be sent before the next one that is waited for, or with the commit. It is for
// what cannot fail by its own data, since a failure undoes the other writes of the batch too.
func (tx *Tx) Later(s Statement) { tx.queued = append(tx.queued, s) }

// catchUp precedes every statement that is waited for.
func (tx *Tx) catchUp() error {
	if tx.exposed {
		tx.queued, tx.exposed = slices.Insert(tx.queued, tx.own, Statement{Query: "SAVEPOINT write", fence: true}), false
	}
	return tx.flush()
}

func (tx *Tx) flush() error {
	if tx.broken == nil && len(tx.queued) > 0 {
		tx.broken = tx.conn.send(tx.ctx, tx.queued)
	}
	tx.queued, tx.own = tx.queued[:0], 0
	return tx.broken
}

// attempt runs one write, and undoes it if it fails. The error it returns is the whole batch's.
func (tx *Tx) attempt(job *write) error {
	before := tx.txState
	tx.own, tx.exposed = len(tx.queued), true
	job.err = tx.call(job.work)
	saved := !tx.exposed
	if tx.exposed = false; tx.broken != nil {
		return tx.broken
	}
	if _, keep := errors.AsType[committedRefusal](job.err); job.err != nil && !keep {
		if tx.txState, tx.queued = before, tx.queued[:tx.own]; saved {
			if _, err := tx.ExecPrepared("ROLLBACK TO SAVEPOINT write"); err != nil {
				// After a full disk SQLite has rolled back by itself; the write's error tells why.
				return errors.Join(job.err, err)
			}
		}
	}
	if saved {
		tx.Later(Statement{Query: "RELEASE SAVEPOINT write"})
	}
	return nil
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
