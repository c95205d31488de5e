package operations

import (
	"database/sql"
	"fmt"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

func TestPgBouncerInTransactionMode(t *testing.T) {
	t.Parallel()
	for _, size := range []int{1, 3} {
		t.Run(fmt.Sprint("a pool of ", size), func(t *testing.T) {
			t.Parallel()
			pooled := postgres.Pooled(t, postgres.Database(t), size)
			a := harness.New(t, longGrace, env{"DATABASE_URL": pooled})
			b := a.NewNode()
			for _, err := range harness.AtOnce(2, func(i int) error { return []*harness.Server{a, b}[i].TryStart() }) {
				check(t, err)
			}
			root, busy := a.SuperAdmin(), startLoad(t, a, b)
			for _, path := range []string{"users?search=a", "firms", "sessions", "audit-logs", "audit-logs/summary", "audit-logs/export", "audit-logs/verify"} {
				root.Get(path).Want(200)
			}
			a.Run("migrate").Want(0, "up to date")
			a.Run("list-users").Want(0, root.Username)
			busy.progress()
			busy.stop()
			a.Stop()
			b.Stop()
			busy.wantAllServed()
			verifiedHead(a)
			wantCleanSessions(t, pooled, size)
		})
	}
}

func TestCopyThroughPgBouncer(t *testing.T) {
	t.Parallel()
	pooled := postgres.Pooled(t, postgres.Database(t), 1)
	s := harness.Start(t, onSQLite)
	mara := s.User("user")
	s.Stop()
	s.Run("copy-db", pooled).Want(0, "chain is valid")
	wantCleanSessions(t, pooled, 1)
	s.Start(env{"DATABASE_URL": pooled})
	mara.Post("refresh", nil).Want(200)
}

// wantCleanSessions looks into every session of the pool, as its next client would.
func wantCleanSessions(t *testing.T, pooled string, size int) {
	t.Helper()
	db, err := sql.Open("pgx", pooled+"&default_query_exec_mode=simple_protocol")
	check(t, err)
	defer db.Close()
	for range size {
		session, err := db.Begin()
		check(t, err)
		defer func() { _ = session.Rollback() }()
		var left string
		check(t, session.QueryRow(`SELECT concat_ws(' ',
			(SELECT string_agg(statement, ' ') FROM pg_prepared_statements),
			(SELECT string_agg(name, ' ') FROM pg_settings WHERE source = 'session' AND name NOT IN ('application_name', 'client_encoding')),
			(SELECT string_agg(locktype, ' ') FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()))`).Scan(&left))
		if left != "" {
			t.Errorf("a session of the pool was left with: %s", left)
		}
	}
}

func TestAbandonedReadsStopBehindPgBouncer(t *testing.T) {
	t.Parallel()
	url, admin := limitedRole(t, "pooled", -1)
	s := harness.Start(t, env{"DATABASE_URL": postgres.Pooled(t, url, 4)})
	root := s.SuperAdmin()
	lockTable(t, admin, "api_keys")
	blocked := func() int {
		return count(t, admin, othersConnections+" AND wait_event_type = 'Lock' AND query LIKE 'SELECT%api_keys%'")
	}
	for range 10 {
		hangUp := ask(t, s, root.Token, "api-keys", 1)
		harness.Eventually(t, "the read waits", func() bool { return blocked() == 1 })
		hangUp()
		harness.Eventually(t, "the read has stopped", func() bool { return blocked() == 0 })
		root.Get("users").Want(200)
	}
}
