package operations

import (
	"syscall"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

func TestSlowQueryIsNoOutage(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, env{"DATABASE_URL": postgres.Database(t)})
	root := s.SuperAdmin()
	holder, err := s.DB().Begin()
	check(t, err)
	_, err = holder.Exec("LOCK TABLE api_keys")
	check(t, err)
	time.AfterFunc(9*time.Second, func() { _ = holder.Rollback() })
	root.Get("api-keys").Want(200)
}

func TestLockedDatabaseGives503(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, env{"DATABASE_URL": postgres.Database(t)})
	mara := s.User("user")
	holder, err := s.DB().Begin()
	check(t, err)
	_, err = holder.Exec("LOCK TABLE sessions IN SHARE MODE")
	check(t, err)
	mara.Login(mara).WantError(503, "unavailable")
	check(t, holder.Rollback())
	mara.SignIn()
}

func TestReadBehindALockGivesUp(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, env{"DATABASE_URL": postgres.Database(t)})
	root := s.SuperAdmin()
	holder, err := s.DB().Begin()
	check(t, err)
	_, err = holder.Exec("LOCK TABLE trusted_devices")
	check(t, err)
	root.Get("trusted-devices").WantError(503, "unavailable")
	check(t, holder.Rollback())
	root.Get("trusted-devices").Want(200)
}

// holdsWriteLock reports whether somebody has kept the lock for longer than a write takes.
func holdsWriteLock(s *harness.Server) bool {
	time.Sleep(300 * time.Millisecond)
	return s.QueryInt(`SELECT count(*) FROM pg_locks JOIN pg_stat_activity USING (pid)
		WHERE locktype = 'advisory' AND granted AND datname = current_database() AND xact_start < now() - interval '250 ms'`) > 0
}

func TestNodeFrozenWithTheWriteLockIsCutOff(t *testing.T) {
	t.Parallel()
	a := harness.Start(t, longGrace, env{"DATABASE_URL": postgres.Database(t)})
	b, mara, busy := a.Node(), a.User("user"), startLoad(t, a)
	resume := func() { check(t, syscall.Kill(a.PID(), syscall.SIGCONT)) }
	defer resume()
	harness.Eventually(t, "the node is frozen with the lock", func() bool {
		resume()
		busy.progress()
		check(t, syscall.Kill(a.PID(), syscall.SIGSTOP))
		return holdsWriteLock(a)
	})
	// A write gives up after five seconds, so this one has waited less.
	mara.On(b).Post("refresh", nil).Want(200)
	if lost := b.QueryInt(`SELECT (SELECT max(timestamp) FROM audit_logs WHERE user_id = $1) - rotated_at
		FROM refresh_tokens JOIN sessions ON id = session_id WHERE user_id = $1`, mara.ID); lost > 250 {
		t.Errorf("the wait for the lock took %d ms from the grace", lost)
	}
	resume()
	busy.progress()
	busy.wantNothingLost(b)
}

func TestCommandsWriteToSQLiteBesideParallelLogins(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, onSQLite)
	mara, other, busy := s.Register("user"), s.Register("user"), startLoad(t, s)
	for _, failure := range harness.AtOnce(24, func(i int) string {
		if i%4 == 0 {
			return s.Run("unlock", other.Username).Stderr
		}
		return s.Client().Login(mara).Str("error")
	}) {
		if failure != "" {
			t.Error(failure)
		}
	}
	busy.wantNothingLost(s)
	busy.wantAllServed()
}
