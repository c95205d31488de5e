package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

// versionTable is where goose notes the migrations that it has applied.
const versionTable = goose.DefaultTablename

//go:embed migrations
var migrations embed.FS

var errNewerSchema = errors.New("the database was written by a newer Keyturn; upgrade this program")

// Migrate brings the schema up to date, and returns its versions before and after. It needs no keys.
func Migrate(ctx context.Context, options Options) (from, to int64, err error) {
	before, err := Probe(ctx, options)
	if err != nil {
		return 0, 0, err
	}
	return before.Version, before.Latest, migrate(ctx, options.dialect())
}

// migrate applies the missing migrations. Two processes that start together can collide before
// any lock exists; the loser tries again and finds the work done.
func migrate(ctx context.Context, d dialect) error {
	const attempts = 5
	for attempt := 1; ; attempt++ {
		err := migrateOnce(ctx, d)
		_, unreachable := errors.AsType[*pgconn.ConnectError](err)
		if err == nil || attempt == attempts || unreachable || errors.Is(err, errNewerSchema) || ctx.Err() != nil {
			return err
		}
		time.Sleep(time.Duration(attempt) * 100 * time.Millisecond)
	}
}

func migrateOnce(ctx context.Context, d dialect) error {
	pool, err := d.pool(forMigrating)
	if err != nil {
		return err
	}
	defer pool.Close()
	provider, err := newMigrator(d, pool)
	if err != nil {
		return err
	}
	have, want, err := schemaVersions(ctx, provider)
	if err == nil && have < want {
		_, err = provider.Up(ctx)
	}
	return err
}

func newMigrator(d dialect, pool *sql.DB) (*goose.Provider, error) {
	files, err := fs.Sub(migrations, "migrations/"+d.name)
	if err != nil {
		return nil, err
	}
	if !d.remote {
		return goose.NewProvider(goose.DialectSQLite3, pool, files, goose.WithGoMigrations(codeMigrations()...))
	}
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 300))
	if err != nil {
		return nil, err
	}
	return goose.NewProvider(goose.DialectPostgres, pool, files, goose.WithSessionLocker(locker), goose.WithGoMigrations(codeMigrations()...))
}

// schemaVersions returns the database's version and this program's, or errNewerSchema.
func schemaVersions(ctx context.Context, provider *goose.Provider) (have, want int64, err error) {
	if have, want, err = provider.GetVersions(ctx); err == nil && have > want {
		err = fmt.Errorf("%w (its schema is version %d, this program knows %d)", errNewerSchema, have, want)
	}
	return have, want, err
}
