package store

import (
	"context"
	"errors"
	"testing"
)

// These open the engine to the tests of package store_test, which also need its tables.

const MaxWalks = maxWalks

var (
	ErrNewerSchema = errNewerSchema
	WaitUntil      = waitUntil
)

func (db *DB) WaitingWrites() int { return len(db.writer.queue) }

func (db *DB) MigrateAgain(ctx context.Context) error { return migrate(ctx, db.dialect) }

func (db *DB) OwnLaneWidth() int { return db.ownLane.width() }

func (db *DB) FirmsInLongLane() int { return len(db.longLane.firms) }

func (db *DB) EnterOwnLane(t *testing.T, owner ID) (leave func()) {
	return mustEnter(t, db.ownLane, owner)
}

func (db *DB) EnterLongLane(t *testing.T, firm ID) (leave func()) {
	return mustEnter(t, db.longLane, firm)
}

func (db *DB) RefoldAgain(ctx context.Context) error {
	pool, err := db.dialect.pool(forMigrating)
	if err != nil {
		return err
	}
	defer pool.Close()
	tx, err := pool.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	return errors.Join(refold(ctx, tx), tx.Commit())
}
