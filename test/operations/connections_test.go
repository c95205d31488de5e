package operations

import (
	"context"
	"database/sql"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

// limitedRole makes a role that owns a new database. It returns the role's URL, and the superuser's connection to it.
func limitedRole(t *testing.T, role string, limit int) (string, *sql.DB) {
	t.Helper()
	url := postgres.Database(t)
	admin, err := sql.Open("pgx", url)
	check(t, err)
	t.Cleanup(func() { admin.Close() })
	role = fmt.Sprintf("%s_%s", role, url[strings.LastIndex(url, "/")+1:strings.Index(url, "?")])
	_, err = admin.Exec(fmt.Sprintf("CREATE ROLE %s LOGIN CONNECTION LIMIT %d; GRANT ALL ON SCHEMA public TO %[1]s", role, limit))
	check(t, err)
	return strings.Replace(url, "//keyturn@", "//"+role+"@", 1), admin
}

const othersConnections = "pg_stat_activity WHERE datname = current_database() AND usename <> current_user"

func count(t *testing.T, db *sql.DB, rows string) (n int) {
	t.Helper()
	check(t, db.QueryRow("SELECT count(*) FROM "+rows).Scan(&n))
	return n
}

// ask sends requests that stay open until hangUp is called.
func ask(t *testing.T, s *harness.Server, token, path string, times int) (hangUp func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var open sync.WaitGroup
	for range times {
		open.Go(func() {
			request, _ := http.NewRequestWithContext(ctx, http.MethodGet, s.URL+"/api/auth/"+path, nil)
			request.Header.Set("Authorization", "Bearer "+token)
			if answer, err := http.DefaultClient.Do(request); err == nil {
				answer.Body.Close()
			}
		})
	}
	return func() {
		cancel()
		open.Wait()
	}
}

// lockTable makes every read of a table slow, until the test ends.
func lockTable(t *testing.T, db *sql.DB, table string) {
	t.Helper()
	holder, err := db.Begin()
	check(t, err)
	t.Cleanup(func() { _ = holder.Rollback() })
	_, err = holder.Exec("LOCK TABLE " + table)
	check(t, err)
}

func TestSlowReadsNeverTakeTheWritersPlace(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		limit, most int
		setting     string
	}{
		"CONNECTION LIMIT 6":        {limit: 6, most: 5},
		"DATABASE_MAX_CONNECTIONS":  {limit: -1, most: 3, setting: "3"},
		"a setting above the limit": {limit: 6, most: 6, setting: "20"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url, admin := limitedRole(t, "slow", c.limit)
			s := harness.Start(t, withMetrics(t), env{"DATABASE_URL": url, "DATABASE_MAX_CONNECTIONS": c.setting})
			root, mara := s.SuperAdmin(), s.Register("user")
			lockTable(t, admin, "api_keys")
			count(t, admin, "(SELECT pg_terminate_backend(pid, 10000) FROM "+othersConnections+") AS ended")
			waitStatus(t, root.Client, "sessions", 200)
			hangUp := ask(t, s, root.Token, "api-keys", 20)
			waitMetric(t, s, "keyturn_read_queue_length", func(n float64) bool { return n >= 15 })

			for _, answer := range harness.AtOnce(10, func(int) *harness.Response { return s.Client().Login(mara) }) {
				answer.Want(200)
			}
			if open := count(t, admin, othersConnections); open > c.most {
				t.Errorf("%d connections, want at most %d", open, c.most)
			}
			hangUp()
			waitMetric(t, s, "keyturn_read_queue_length", func(n float64) bool { return n == 0 })
			harness.Eventually(t, "the abandoned reads have stopped", func() bool {
				return count(t, admin, othersConnections+" AND wait_event_type = 'Lock' AND query LIKE 'SELECT%api_keys%'") == 0
			})
		})
	}
}

func TestWriterTakesAReadersPlaceWhenTheServerIsFull(t *testing.T) {
	t.Parallel()
	url, admin := limitedRole(t, "full", -1)
	s := harness.Start(t, env{"DATABASE_URL": url})
	root, mara := s.SuperAdmin(), s.Register("user")
	harness.Eventually(t, "the node has several readers", func() bool {
		harness.AtOnce(20, func(int) *harness.Response {
			return root.Get([]string{"users/1", "users"}[count(t, admin, othersConnections)%2])
		})
		return count(t, admin, othersConnections) >= 5
	})
	role, _, _ := strings.Cut(strings.TrimPrefix(url, "postgres://"), "@")
	_, err := admin.Exec("ALTER ROLE " + role + " CONNECTION LIMIT 3")
	check(t, err)
	harness.Eventually(t, "the writer's connection is ended", func() bool {
		return count(t, admin, "(SELECT pg_terminate_backend(pid, 10000) FROM "+othersConnections+" AND query = 'COMMIT') AS ended") > 0
	})
	mara.SignIn()
	for _, answer := range harness.AtOnce(20, func(int) *harness.Response { return root.Get("users/1") }) {
		answer.Want(200)
	}
}

func TestTwoConnectionsAreEnough(t *testing.T) {
	t.Parallel()
	url, _ := limitedRole(t, "two", 2)
	s := harness.New(t, env{"DATABASE_URL": url, "DATABASE_MAX_CONNECTIONS": "1"})
	s.Run("serve").Want(1, "DATABASE_MAX_CONNECTIONS")
	s.Set(env{"DATABASE_MAX_CONNECTIONS": "2"})
	s.Run("seed").Want(0)
	s.Start()
	s.Client().Post("login", body{"username": "nobody", "password": "not the password"}).Want(401)
	s.Stop()
	s.Run("audit", "verify").Want(0, "valid")
}

func TestTrialConnectionsCountTowardsTheBound(t *testing.T) {
	t.Parallel()
	url, admin := limitedRole(t, "bound", -1)
	s := harness.Start(t, env{"DATABASE_URL": url, "DATABASE_MAX_CONNECTIONS": "3"})
	root := s.SuperAdmin()
	lockTable(t, admin, "api_keys")
	defer ask(t, s, root.Token, "api-keys", 5)()
	// An answer that is two seconds late calls for a trial connection.
	for began := time.Now(); time.Since(began) < 3*time.Second; time.Sleep(time.Millisecond) {
		if open := count(t, admin, othersConnections); open > 3 {
			t.Fatalf("%d connections, want at most 3", open)
		}
	}
	root.SignIn()
}
