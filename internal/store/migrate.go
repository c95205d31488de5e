package store

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

//go:embed migrations
var migrations embed.FS

var errNewerSchema = errors.New("the database was written by a newer Keyturn; upgrade this program")

// migrate applies the missing migrations. Two processes that start together can collide before
// any lock exists; the loser tries again and finds the work done.
func migrate(ctx context.Context, d dialect) error {
	const attempts = 5
	for attempt := 1; ; attempt++ {
		err := migrateOnce(ctx, d)
		if err == nil || attempt == attempts || errors.Is(err, errNewerSchema) || ctx.Err() != nil {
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
	files, err := fs.Sub(migrations, "migrations/"+d.name)
	if err != nil {
		return err
	}
	gooseDialect, options := goose.DialectSQLite3, []goose.ProviderOption(nil)
	if d.remote {
		locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 300))
		if err != nil {
			return err
		}
		gooseDialect, options = goose.DialectPostgres, append(options, goose.WithSessionLocker(locker))
	}
	provider, err := goose.NewProvider(gooseDialect, pool, files, options...)
	if err != nil {
		return err
	}
	have, want, err := provider.GetVersions(ctx)
	switch {
	case err != nil || have == want:
		return err
	case have > want:
		return fmt.Errorf("%w (its schema is version %d, this program knows %d)", errNewerSchema, have, want)
	}
	_, err = provider.Up(ctx)
	return err
}
