// Package store is the engine of Keyturn's data in SQLite or PostgreSQL: connections, the writer, lanes
// for long reads, and migrations. Models and queries are in a package for each group of tables below
// it. No rule lives here, and GORM and SQL live nowhere else.
//
// Reads go through a Reader. Every write goes through DB.Write, and writes run one at a time across
// all processes, so a check made inside one still holds when it commits.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/keyturn/keyturn/internal/platform/fault"
)

// ErrNotFound is returned for a row that does not exist. Every other database error is a fault.Storage.
var ErrNotFound = fault.Missing("Record")

// Named says what it was that a query did not find, and passes any other error on.
func Named(thing string, err error) error {
	if errors.Is(err, ErrNotFound) {
		return fault.Missing(thing)
	}
	return err
}

// Options says which database to open: PostgreSQL when URL is set, else the SQLite file at Path.
type Options struct {
	Path string
	URL  string
	// MaxConnections bounds the connections to PostgreSQL; zero is the default.
	MaxConnections int
	// Now is the clock of the whole program; nil means time.Now.
	Now func() time.Time
	// OnBatch, if set, is told the size and duration of every committed batch.
	OnBatch func(writes int, took time.Duration)
}

// DB is an open, migrated database.
type DB struct {
	dialect           dialect
	readers           *sql.DB
	orm               *gorm.DB
	prepared          *statements
	longReaders       *sql.DB
	longLane, ownLane *lane
	writer            *writer
	now               func() time.Time
	onChange          atomic.Pointer[func()]
}

// Open connects, and brings the schema up to date.
func Open(ctx context.Context, options Options) (*DB, error) {
	db := &DB{dialect: options.dialect(), now: options.Now}
	if db.now == nil {
		db.now = time.Now
	}
	if err := migrate(ctx, db.dialect); err != nil {
		db.dialect.close()
		return nil, fmt.Errorf("open the database: %w", err)
	}
	if err := db.connect(ctx, options); err != nil {
		return nil, fmt.Errorf("open the database: %w", errors.Join(err, db.Close()))
	}
	if db.dialect.remote() {
		go db.dialect.servers.keepWatch()
	}
	return db, nil
}

func (db *DB) connect(ctx context.Context, options Options) (err error) {
	if db.readers, err = db.dialect.pool(forReading); err != nil {
		return err
	}
	if db.orm, err = db.openORM(db.readers); err != nil {
		return err
	}
	db.prepared = db.dialect.statementsOn(db.readers)
	if err = db.openLanes(); err != nil {
		return err
	}
	db.writer, err = startWriter(db, options.OnBatch)
	return err
}

func (db *DB) openORM(conn gorm.ConnPool) (*gorm.DB, error) {
	// GORM's logger prints bound values, and so is off.
	return gorm.Open(db.dialect.orm(conn), &gorm.Config{Logger: logger.Discard, SkipDefaultTransaction: true, DisableAutomaticPing: true})
}

// Close finishes the waiting writes and disconnects.
func (db *DB) Close() error {
	var err error
	if db.writer != nil {
		err = db.writer.stop()
	}
	for _, pool := range []*sql.DB{db.readers, db.longReaders} {
		if pool != nil {
			err = errors.Join(err, pool.Close())
		}
	}
	db.dialect.close()
	return err
}

// Moves counts the times that PostgreSQL's primary was lost or replaced. What was read before a
// move may never have reached the server that is read after it.
func (db *DB) Moves() uint64 {
	if !db.dialect.remote() {
		return 0
	}
	return db.dialect.servers.moves.Load()
}

// Now reads the program's clock.
func (db *DB) Now() Time { return TimeOf(db.now()) }

// Reader runs queries, either against committed data or inside a Tx.
type Reader struct {
	ctx      context.Context
	orm      *gorm.DB
	prepared *statements
	// db and caller, which ends when nobody waits any more, are nil inside a Tx.
	db     *DB
	caller context.Context
	// tx is set inside one.
	tx *Tx
}

// Read returns a Reader of committed data. On PostgreSQL it reads the primary or fails.
func (db *DB) Read(ctx context.Context) Reader {
	r := Reader{ctx: ctx, orm: db.orm, prepared: db.prepared, db: db, caller: ctx}
	if !db.dialect.remote() {
		// A short read is over before interrupting it would pay.
		r.ctx = context.WithoutCancel(ctx)
	}
	return r
}

// Abandoned lets a walk over a whole table stop between batches, once nobody waits for it.
func (r Reader) Abandoned() error {
	if r.caller == nil {
		return nil
	}
	return r.caller.Err()
}

// ORM starts a query. Only the packages below store may call it.
func (r Reader) ORM() *gorm.DB { return r.orm.WithContext(r.ctx) }

// AsFault turns a driver's error into the one that callers see.
func AsFault(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, gorm.ErrRecordNotFound), errors.Is(err, sql.ErrNoRows):
		return ErrNotFound
	}
	return fault.Storage(err)
}

// ScanPrepared reads the one row of a query that is so frequent that it is prepared once, outside GORM.
func (r Reader) ScanPrepared(query string, args []any, into ...any) error {
	statement, err := r.statement(query)
	if err == nil {
		err = statement.QueryRowContext(r.ctx, args...).Scan(into...)
	}
	return AsFault(err)
}

func (r Reader) statement(query string) (prepared, error) {
	if r.tx != nil {
		if err := r.tx.catchUp(); err != nil {
			return nil, err
		}
	}
	return r.prepared.get(r.ctx, query)
}

// OnPostgres is for the few queries that the two databases spell differently.
func (r Reader) OnPostgres() bool { return r.orm.Name() == "postgres" }
