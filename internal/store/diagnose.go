package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/keyturn/keyturn/internal/platform/safefile"
)

const diagnoseLimit = 20 * time.Second

// Diagnose tries a database as a start would, but makes and changes nothing. It describes what it
// found, or says in its error what to change. A database that has been in use is also shown to check.
func Diagnose(ctx context.Context, options Options, check func(Reader) error) (summary string, err error) {
	ctx, cancel := context.WithTimeout(ctx, diagnoseLimit)
	defer cancel()
	d := options.dialect()
	defer d.close()
	found, err := probe(ctx, d)
	switch {
	case err != nil:
		return "", withAdvice(d, err)
	case d.remote():
		summary, err = describePostgres(ctx, d, found)
	default:
		summary, err = "SQLite at "+d.path, checkWritable(d.path)
	}
	if err == nil && found.Used {
		err = readOnce(ctx, d, check)
	}
	switch {
	case err != nil:
		return "", err
	case found.Version == 0:
		return summary + "; no tables yet, the first start makes them", nil
	case found.Version < found.Latest:
		return fmt.Sprintf("%s; schema version %d, which the next start brings to %d", summary, found.Version, found.Latest), nil
	}
	return fmt.Sprintf("%s; schema version %d", summary, found.Version), nil
}

func readOnce(ctx context.Context, d dialect, read func(Reader) error) error {
	pool, err := d.pool(forProbing)
	if err != nil {
		return err
	}
	defer pool.Close()
	orm, err := (&DB{dialect: d}).openORM(pool)
	if err != nil {
		return err
	}
	return read(Reader{ctx: ctx, orm: orm})
}

func withAdvice(d dialect, err error) error {
	_, unreachable := errors.AsType[*pgconn.ConnectError](err)
	advice := ""
	switch state := sqlState(err); {
	case errors.Is(err, errNotOurs), errors.Is(err, errNewerSchema), errors.Is(err, errReadOnly), errors.Is(err, errNoRoom):
		return err
	case !d.remote():
		advice = "check DATA_DIR and DATABASE_PATH, and that " + d.path + " is a SQLite database which this user may read and write"
	case state == "28P01", state == "28000", state == "08P01" && strings.Contains(err.Error(), "authentication failed"):
		advice = "check the user and the password in DATABASE_URL, and the server's pg_hba.conf"
	case state == "3D000":
		advice = "create the database, or correct its name in DATABASE_URL"
	case state == "42501":
		advice = "grant the role in DATABASE_URL its rights on the database, the schema and Keyturn's tables"
	case unreachable, errors.Is(err, errCut), errors.Is(err, errHanging), errors.Is(err, context.DeadlineExceeded):
		advice = "check the host, the port and sslmode in DATABASE_URL, and that PostgreSQL is running"
	default:
		advice = "check DATABASE_URL"
	}
	return fmt.Errorf("%w; %s", err, advice)
}

func describePostgres(ctx context.Context, d dialect, found Condition) (string, error) {
	pool, err := d.pool(forProbing)
	if err != nil {
		return "", err
	}
	defer pool.Close()
	var version, encoding string
	var mayCreate, mayWrite bool
	err = pool.QueryRowContext(ctx, `SELECT split_part(current_setting('server_version'), ' ', 1), current_setting('server_encoding'),
		COALESCE(has_schema_privilege(current_schema(), 'CREATE'), false), COALESCE(has_table_privilege(to_regclass('audit_anchors'), 'INSERT'), true)`).
		Scan(&version, &encoding, &mayCreate, &mayWrite)
	at, server := d.servers.latest()
	switch {
	case err != nil:
		return "", withAdvice(d, err)
	case found.Version < found.Latest && !mayCreate:
		return "", errors.New("the role in DATABASE_URL may not create tables; make it the database's owner, or grant it CREATE on a schema in its search_path")
	case !mayWrite:
		return "", errors.New("the role in DATABASE_URL may not write to Keyturn's tables; use the role that owns them, or grant it their rights")
	case encoding != "UTF8" && encoding != "SQL_ASCII":
		return "", fmt.Errorf("the database's encoding is %s, which cannot hold every name; give DATABASE_URL one that was created with ENCODING 'UTF8'", encoding)
	case server.allowed == 1:
		return "", errors.New("PostgreSQL allows one connection, and Keyturn needs two; raise the CONNECTION LIMIT of the role or the database")
	}
	way := ""
	if server.pooled {
		way = " through a pooler"
	}
	return fmt.Sprintf("PostgreSQL %s at %s%s takes writes; a node opens up to %d connections",
		version, at, way, connectionsWithin(server.allowed, d.servers.configured)), nil
}

// checkWritable looks at the file if it exists, and at the folder in which SQLite, or the first start, makes the rest.
func checkWritable(path string) error {
	folder := filepath.Dir(path)
	for !safefile.Exists(folder) && folder != filepath.Dir(folder) {
		folder = filepath.Dir(folder)
	}
	for _, name := range []string{path, folder} {
		if _, err := os.Stat(name); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err := mayWrite(name); err != nil {
			return fmt.Errorf("%s cannot be written (%w); give it to the user that runs Keyturn, or change DATA_DIR or DATABASE_PATH", name, err)
		}
	}
	return nil
}
