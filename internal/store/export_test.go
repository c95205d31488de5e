package store

import (
	"context"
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

// AtVersion makes a database of an earlier schema, and runs statements on it.
func AtVersion(t *testing.T, options Options, version int64, fill func(exec func(string, ...any))) {
	d := options.dialect()
	defer d.close()
	pool, err := d.pool(forMigrating)
	if err != nil {
		t.Fatal(err)
	}
	defer pool.Close()
	provider, err := newMigrator(d, pool)
	if err == nil {
		_, err = provider.UpTo(t.Context(), version)
	}
	if err != nil {
		t.Fatal(err)
	}
	fill(func(statement string, args ...any) {
		if _, err := pool.ExecContext(t.Context(), statement, args...); err != nil {
			t.Fatal(err)
		}
	})
}
