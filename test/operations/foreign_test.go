package operations

import (
	"bytes"
	"database/sql"
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

// onOthersDatabase prepares a server, on each kind of database, where another application has run script.
func onOthersDatabase(t *testing.T, name, script string, test func(*testing.T, *harness.Server)) {
	for _, driver := range []string{"sqlite3", "pgx"} {
		t.Run(name+" with "+driver, func(t *testing.T) {
			t.Parallel()
			setting, place := "DATABASE_PATH", filepath.Join(t.TempDir(), "shop.db")
			if driver == "pgx" {
				setting, place = "DATABASE_URL", postgres.Database(t)
			}
			db, err := sql.Open(driver, place)
			check(t, err)
			_, err = db.Exec(script)
			check(t, err)
			check(t, db.Close())
			test(t, harness.New(t, env{setting: place}))
		})
	}
}

const orders = "CREATE TABLE orders (id BIGINT); INSERT INTO orders VALUES (7);"

func TestAnotherApplicationsDatabaseIsLeftAlone(t *testing.T) {
	t.Parallel()
	scripts := map[string]string{"users": "CREATE TABLE Users (id BIGINT); INSERT INTO users VALUES (7);"}
	for _, version := range []int64{0, 1, 2, 57, 20240131120000} {
		scripts[fmt.Sprint("goose_db_version at ", version)] = orders + fmt.Sprintf(
			"CREATE TABLE goose_db_version (id BIGINT, version_id BIGINT, is_applied BOOLEAN); INSERT INTO goose_db_version VALUES (1, %d, true)", version)
	}
	for name, script := range scripts {
		onOthersDatabase(t, name, script, func(t *testing.T, s *harness.Server) {
			state := func() any {
				if !s.OnPostgres() {
					return bytes.Clone(read(t, s.DatabasePath()))
				}
				var versions int64
				if name != "users" {
					versions = s.QueryInt("SELECT count(*) + max(version_id) FROM goose_db_version")
				}
				return []any{contents(t, s), versions}
			}
			before := state()
			for _, command := range []string{"serve", "migrate", "list-users"} {
				if output := s.Run(command).Want(1, "another application's", "table "+strings.Fields(name)[0]).Output(); strings.Contains(output, "newer") {
					t.Errorf("%s blames a newer Keyturn: %s", command, output)
				}
			}
			if !reflect.DeepEqual(before, state()) {
				t.Error("the database was changed")
			}
		})
	}
}

func TestKeyturnWorksBesideTablesOfOtherNames(t *testing.T) {
	t.Parallel()
	onOthersDatabase(t, "orders", orders, func(t *testing.T, s *harness.Server) {
		s.Start()
		s.SuperAdmin()
		wantCount(t, s, 1, "orders")
		s.Stop()
		s.Exec("INSERT INTO goose_db_version (version_id, is_applied) VALUES (20240131120000, true)")
		s.Run("serve").Want(1, "another application has noted its migrations")
	})
}

func TestKeyturnWorksInASchemaOfItsOwn(t *testing.T) {
	t.Parallel()
	url := postgres.Database(t)
	other := harness.New(t, env{"DATABASE_URL": url})
	_, err := other.DB().Exec(`CREATE TABLE users (id BIGINT); CREATE TABLE goose_db_version AS SELECT 57 AS version_id; CREATE SCHEMA auth`)
	check(t, err)
	harness.Start(t, env{"DATABASE_URL": url + "&search_path=auth,public"}).SuperAdmin()
	wantCount(t, other, 0, "public.users")
	wantCount(t, other, 1, "public.goose_db_version")
}
