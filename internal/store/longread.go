package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/platform/fault"
)

const (
	// TurnPatience and readLimit together end before the server gives up on an answer.
	TurnPatience = 20 * time.Second
	readLimit    = 25 * time.Second
)

var errTooLong = &fault.Error{
	Kind: fault.Unavailable, Code: "unavailable", RetryAfter: 5 * time.Second, Cause: context.DeadlineExceeded,
	Message: "This took too long to read; narrow the search, or try again later",
}

// Route is the way that a list is read, so that sign-in and session checks never wait behind it.
type Route struct {
	db   *DB
	lane *lane
	pool *sql.DB
	firm ID
	// caller ends when nobody waits for the answer.
	caller context.Context
}

// openLanes gives what admins read a pool of its own. A user's own lists are short, so they are
// spared the wait there: they may use half of the connections that sign-in uses.
func (db *DB) openLanes() (err error) {
	if db.longReaders, err = db.dialect.pool(forLongReading); db.longReaders == nil {
		db.longReaders = db.readers
	}
	db.longLane = newLane(func() int { return db.longReaders.Stats().MaxOpenConnections })
	db.ownLane = newLane(func() int { return db.readers.Stats().MaxOpenConnections / 2 })
	return err
}

// WaitingReads counts the lists, searches and exports that are waiting for their turn.
func (db *DB) WaitingReads() int { return db.longLane.waiting() + db.ownLane.waiting() }

// RouteIn returns the route of a scope's long reads. Inside a write, it is the write's own connection.
func (r Reader) RouteIn(scope Scope) Route {
	if r.db == nil {
		return Route{}
	}
	way := Route{db: r.db, lane: r.db.longLane, pool: r.db.longReaders, caller: r.caller}
	if !scope.Everything {
		way.firm = scope.FirmID
	}
	return way
}

// RouteOfOwn returns the route of a list of one user's own things. In its lane it is users who take turns.
func (r Reader) RouteOfOwn(owner ID) Route {
	way := r.RouteIn(Scope{})
	if r.db != nil && r.db.ownLane.width() > 0 {
		way.lane, way.pool, way.firm = r.db.ownLane, r.db.readers, owner
	}
	return way
}

// OnRoute moves a newly built query to the route's connection and deadline.
type OnRoute func(*gorm.DB) *gorm.DB

// Read runs the queries in the firm's turn.
func (w Route) Read(patience time.Duration, queries func(OnRoute) error) error {
	return w.InTurn(patience, func() error { return w.Run(queries) })
}

// InTurn waits for a turn, for patience if that is not zero, and holds it during work.
func (w Route) InTurn(patience time.Duration, work func() error) error {
	if w.lane != nil {
		leave, err := w.lane.enter(w.caller, w.firm, patience)
		if err != nil {
			return err
		}
		defer leave()
	}
	return work()
}

// BeginWalk counts a read that will take many turns, of which a firm may have only so many under way.
func (w Route) BeginWalk() (end func(), err error) {
	if w.lane == nil {
		return func() {}, nil
	}
	return w.lane.beginWalk(w.firm)
}

// Borrow gives the holder of a turn a second one, if nobody else wants it; else leave is nil.
func (w Route) Borrow() (leave func()) {
	if w.lane == nil {
		return nil
	}
	return w.lane.borrow(w.firm)
}

// Run is for the holder of a turn. The database is interrupted at the deadline, or when the caller hangs up.
func (w Route) Run(queries func(OnRoute) error) (err error) {
	if w.lane == nil {
		return queries(func(query *gorm.DB) *gorm.DB { return query })
	}
	ctx, cancel := context.WithTimeoutCause(w.caller, readLimit, errTooLong)
	defer cancel()
	var conn gorm.ConnPool = w.pool
	if w.lane == w.db.longLane && w.db.dialect.pooled() {
		tx, err := beginWithPlainPlans(ctx, w.pool)
		if err != nil {
			return AsFault(err)
		}
		defer func() { _ = tx.Rollback() }()
		conn = tx
	}
	err = queries(func(query *gorm.DB) *gorm.DB {
		query.Statement.Context, query.Statement.ConnPool = ctx, conn
		return query
	})
	if err != nil && errors.Is(context.Cause(ctx), errTooLong) {
		return errTooLong
	}
	return err
}

// beginWithPlainPlans is for a pooler, behind which a setting can be made only for a transaction.
func beginWithPlainPlans(ctx context.Context, pool *sql.DB) (*sql.Tx, error) {
	// A transaction whose context has ended cannot be rolled back, and would cost its connection.
	tx, err := pool.BeginTx(context.WithoutCancel(ctx), nil)
	if err != nil {
		return nil, err
	}
	if _, err := tx.ExecContext(ctx, plainPlansLocal); err != nil {
		return nil, errors.Join(err, tx.Rollback())
	}
	return tx, nil
}
