package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
)

// dateVersions is where the versions begin that goose makes from the time. Keyturn's count from 1.
const dateVersions = 1_000_000_000

var errNotOurs = errors.New("this database is another application's")

// Condition is how far a database has been set up.
type Condition struct {
	// Version is that of the schema, and zero where there is none. Latest is this program's.
	Version, Latest int64
	// Used is false until a start or a command has bound the database to its keys.
	Used bool
}

// Probe looks at a database without making or migrating it.
func Probe(ctx context.Context, options Options) (Condition, error) {
	d := options.dialect()
	defer d.close()
	return probe(ctx, d)
}

func probe(ctx context.Context, d dialect) (found Condition, err error) {
	pool, err := d.pool(forProbing)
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
	if _, err := os.Stat(d.path); !d.remote() && errors.Is(err, fs.ErrNotExist) {
		return found, nil
	}
	// Asked for the version, goose would make its table.
	if ours, err := isOurs(ctx, d, pool); !ours {
		return found, err
	}
	if found.Version, _, err = schemaVersions(ctx, provider); err == nil {
		err = pool.QueryRowContext(ctx, "SELECT EXISTS (SELECT 1 FROM known_keys)").Scan(&found.Used)
	}
	return found, err
}

// isOurs reports whether a database has Keyturn's schema. If not, an error says why it cannot be given it.
// The table of versions proves nothing, since every user of goose has one of that name.
func isOurs(ctx context.Context, d dialect, pool *sql.DB) (bool, error) {
	tables, err := tableNames(ctx, d, pool)
	if err != nil {
		return false, err
	}
	has := func(table string) bool { return slices.Contains(tables, table) }
	if has(versionTable) && has("known_keys") && has("audit_anchors") {
		if has("outages") {
			return true, nil
		}
		// Migration 3 makes that table, so a later version is somebody else's, and would have it skipped.
		var newest int64
		err := pool.QueryRowContext(ctx, "SELECT COALESCE(max(version_id), 0) FROM "+versionTable).Scan(&newest)
		if err == nil && newest >= 3 {
			err = foreignVersion(newest)
		}
		return err == nil, err
	}
	if has(versionTable) {
		// An earlier release made this table first, and may have been stopped just then.
		var rows, newest int64
		err := pool.QueryRowContext(ctx, "SELECT count(*), COALESCE(max(version_id), 0) FROM "+versionTable).Scan(&rows, &newest)
		if err != nil || len(tables) > 1 || rows == 0 || newest != 0 {
			return false, errors.Join(d.notOurs("it has a table "+versionTable+", but not Keyturn's tables"), err)
		}
	}
	for _, table := range ownTables(d) {
		if has(table) {
			return false, d.notOurs("it has a table " + table + " that Keyturn did not make")
		}
	}
	return false, nil
}

func (d dialect) notOurs(evidence string) error {
	advice := "set DATABASE_PATH to a file of Keyturn's own"
	if d.remote() {
		advice = "give Keyturn a database of its own in DATABASE_URL, or a schema of its own (CREATE SCHEMA keyturn; ALTER ROLE ... SET search_path = keyturn)"
	}
	return fmt.Errorf("%w: %s. Nothing was changed; %s. `keyturn import` reads other applications' users", errNotOurs, evidence, advice)
}

func tableNames(ctx context.Context, d dialect, pool *sql.DB) (names []string, err error) {
	query := "SELECT lower(name) FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'"
	if d.remote() {
		query = `SELECT relname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
			WHERE nspname = current_schema() AND relkind IN ('r', 'p', 'v', 'm', 'f')
			AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = pg_class.oid AND deptype = 'e')`
	}
	rows, err := pool.QueryContext(ctx, query)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var name string
		if err := rows.Scan(&name); err != nil {
			return nil, err
		}
		names = append(names, name)
	}
	return names, rows.Err()
}

// ownTables names the tables that the migrations make.
func ownTables(d dialect) (names []string) {
	creation := regexp.MustCompile(`CREATE TABLE (\w+)`)
	files, _ := fs.Glob(migrations, "migrations/"+d.name+"/*.sql")
	for _, file := range files {
		script, _ := migrations.ReadFile(file)
		for _, match := range creation.FindAllSubmatch(script, -1) {
			names = append(names, string(match[1]))
		}
	}
	return names
}
