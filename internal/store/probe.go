package store

import (
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"os"
)

// Condition is how far a database has been set up.
type Condition struct {
	// Version is that of the schema, and zero where there is none. Latest is this program's.
	Version, Latest int64
	// Used is false until a start or a command has bound the database to its keys.
	Used bool
}

// Probe looks at a database without making or migrating it.
func Probe(ctx context.Context, options Options) (found Condition, err error) {
	d := options.dialect()
	var pool *sql.DB
	if d.remote {
		pool, err = d.pool(forReading)
	} else {
		pool, err = openFile(options.Path, "mode=rw&_busy_timeout=5000")
	}
	if err != nil {
		return found, err
	}
	defer pool.Close()
	provider, err := newMigrator(d, pool)
	if err != nil {
		return found, err
	}
	sources := provider.ListSources()
	found.Latest = sources[len(sources)-1].Version
	if _, err := os.Stat(options.Path); !d.remote && errors.Is(err, fs.ErrNotExist) {
		return found, nil
	}
	// Asked for the version, goose would make its table.
	if versioned, err := hasTable(ctx, d, pool, versionTable); !versioned {
		return found, err
	}
	if found.Version, _, err = schemaVersions(ctx, provider); err == nil && found.Version > 0 {
		err = pool.QueryRowContext(ctx, "SELECT EXISTS (SELECT 1 FROM known_keys)").Scan(&found.Used)
	}
	return found, err
}

func hasTable(ctx context.Context, d dialect, pool *sql.DB, name string) (found bool, err error) {
	query := "SELECT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = $1)"
	if d.remote {
		query = "SELECT to_regclass($1) IS NOT NULL"
	}
	err = pool.QueryRowContext(ctx, query, name).Scan(&found)
	return found, err
}
