package operations

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/postgres"
)

func TestPostgresRestartUnderLoad(t *testing.T) {
	t.Parallel()
	cluster := postgres.New(t)
	a := harness.Start(t, longGrace, env{"DATABASE_URL": cluster.Database(t)})
	b, mara := a.Node(), a.Register("user")
	busy := startLoad(t, a, b)

	cluster.Stop(t)
	for range 6 {
		mara.Login(mara).WantError(503, "unavailable")
	}
	a.Client().Get("/readyz").Want(503)
	a.Client().Get("/healthz").Want(200)
	harness.Eventually(t, "the load gets 503", func() bool { return busy.unavailable.Load() > 20 })

	cluster.Start(t)
	busy.progress()
	mara.SignIn()
	busy.wantNothingLost(b)
	busy.wantAllAnswered()
}

// freeze suspends the PostgreSQL that this test started for s: it accepts connections and answers nothing.
func freeze(t *testing.T, s *harness.Server) (thaw func()) {
	t.Helper()
	var folder string
	check(t, s.DB().QueryRow("SHOW data_directory").Scan(&folder))
	postmaster, _, _ := strings.Cut(string(read(t, filepath.Join(folder, "postmaster.pid"))), "\n")
	children := fmt.Sprintf("/proc/%s/task/%[1]s/children", postmaster)
	if _, err := os.Stat(children); err != nil {
		t.Skip("this system does not list a process's children in /proc")
	}
	var frozen []int
	thaw = sync.OnceFunc(func() {
		for _, pid := range frozen {
			_ = syscall.Kill(pid, syscall.SIGCONT)
		}
	})
	t.Cleanup(thaw)
	suspend := func(text string) {
		pid, err := strconv.Atoi(text)
		check(t, err)
		frozen = append(frozen, pid)
		_ = syscall.Kill(pid, syscall.SIGSTOP)
	}
	// The parent first, so that it starts no more.
	suspend(postmaster)
	for _, child := range strings.Fields(string(read(t, children))) {
		suspend(child)
	}
	return thaw
}

// The harness's own limit on a request is what tells a hang; these would take minutes if each waited in turn.
func TestHangingPostgresGives503(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, longGrace, withMetrics(t), env{"DATABASE_URL": postgres.New(t).Database(t)})
	mara, busy := s.User("user"), startLoad(t, s)

	thaw := freeze(t, s)
	began := time.Now()
	for _, answer := range harness.AtOnce(200, func(i int) *harness.Response {
		if i%2 == 0 {
			return mara.Login(mara)
		}
		return mara.Post("refresh", nil)
	}) {
		answer.WantError(503, "unavailable")
	}
	t.Logf("200 requests were refused within %s", time.Since(began))
	mara.Get("me").WantError(503, "unavailable")
	s.Client().Get("/readyz").Want(503)
	s.WaitOutput("PostgreSQL has stopped answering")
	waitMetric(t, s, "keyturn_feed_lag_seconds", func(lag float64) bool { return lag > 1 })

	thaw()
	busy.progress()
	mara.Post("refresh", nil).Want(200)
	busy.wantNothingLost(s)
	busy.wantAllAnswered()
}

func TestServerStopsAndCommandsFailWhilePostgresHangs(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, env{"DATABASE_URL": postgres.New(t).Database(t), "AUDIT_STDOUT": "true"})
	freeze(t, s)
	s.Stop()
	s.Run("list-users").Want(1, "open the database")
}

func TestUnreachablePostgresIsNamedWithoutItsPassword(t *testing.T) {
	t.Parallel()
	address := fmt.Sprintf("127.0.0.1:%d", harness.FreePort(t))
	s := harness.New(t, env{"DATABASE_URL": "postgres://keyturn:database-secret@" + address + "/keyturn"})
	for _, command := range []string{"serve", "migrate"} {
		if output := s.Run(command).Want(1, address).Output(); strings.Contains(output, "database-secret") {
			t.Errorf("%s printed the password: %s", command, output)
		}
	}
}
