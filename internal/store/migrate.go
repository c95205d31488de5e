package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"time"

	"github.com/pressly/goose/v3"
)

// versionTable is where goose notes the migrations that it has applied.
const versionTable = goose.DefaultTablename

//go:embed migrations
var migrations embed.FS

var errNewerSchema = errors.New("the database was written by a newer Keyturn; upgrade this program")

// Migrate brings the schema up to date, and returns its versions before and after. It needs no keys.
func Migrate(ctx context.Context, options Options) (from, to int64, err error) {
	d := options.dialect()
	defer d.close()
	before, err := probe(ctx, d)
	if err != nil {
		return 0, 0, err
	}
	return before.Version, before.Latest, migrate(ctx, d)
}

// migrate applies the missing migrations, all or none. Of processes that start together, one does
// the work and the others find it done.
func migrate(ctx context.Context, d dialect) error {
	const attempts = 5
	for attempt := 1; ; attempt++ {
		err := migrateOnce(ctx, d)
		if attempt == attempts || !collided(err) || ctx.Err() != nil {
			return err
		}
		time.Sleep(time.Duration(attempt) * 100 * time.Millisecond)
	}
}

func collided(err error) bool { return IsLocked(err) || sqlState(err) == stateDeadlock }

func migrateOnce(ctx context.Context, d dialect) error {
	// Looked at first, since merely opening a SQLite file for writing changes its journal.
	found, err := probe(ctx, d)
	if err != nil || found.Version == found.Latest {
		return err
	}
	if found.Version > 0 {
		slog.Info("migrating the database; earlier versions of Keyturn will no longer open it", "from", found.Version, "to", found.Latest)
	}
	pool, err := d.pool(forMigrating)
	if err != nil {
		return err
	}
	defer pool.Close()
	return inOneTransaction(ctx, pool, d.beginMigration, func(locked *sql.DB) error {
		provider, err := newMigrator(d, locked)
		if err != nil {
			return err
		}
		have, want, err := schemaVersions(ctx, provider)
		if err == nil && have < want {
			_, err = provider.Up(ctx)
		}
		return err
	})
}

func newMigrator(d dialect, pool *sql.DB) (*goose.Provider, error) {
	files, err := fs.Sub(migrations, "migrations/"+d.name)
	if err != nil {
		return nil, err
	}
	kind := goose.DialectSQLite3
	if d.remote() {
		kind = goose.DialectPostgres
	}
	return goose.NewProvider(kind, pool, files, goose.WithGoMigrations(codeMigrations()...))
}

// schemaVersions returns the database's version and this program's, or errNewerSchema.
func schemaVersions(ctx context.Context, provider *goose.Provider) (have, want int64, err error) {
	switch have, want, err = provider.GetVersions(ctx); {
	case err != nil:
	case have >= dateVersions:
		err = foreignVersion(have)
	case have > want:
		err = fmt.Errorf("%w (its schema is version %d, this program knows %d)", errNewerSchema, have, want)
	}
	return have, want, err
}

func foreignVersion(version int64) error {
	return fmt.Errorf("another application has noted its migrations in Keyturn's table %s (version %d); "+
		"give that application a table or a database of its own, and move its rows there", versionTable, version)
}
