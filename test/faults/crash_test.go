package faults

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

// A workload makes one kind of change over and over, and remembers which were acknowledged.
type workload interface {
	// change reports false when the server has gone.
	change() bool
	// check runs after the restart. The change that was in flight may have been made or not, but not in part.
	check()
}

// crashSite is what the workloads share.
type crashSite struct {
	*harness.Server
	t    *testing.T
	root *harness.Client
}

// send returns nil when the request met the kill. Any answer that does arrive must be a success.
func (s crashSite) send(c *harness.Client, method, path string, body any) *harness.Response {
	answer, err := c.Try(method, path, body)
	if err != nil {
		return nil
	}
	if answer.Status >= http.StatusBadRequest {
		s.t.Error(answer)
		return nil
	}
	return answer
}

func (s crashSite) entries(u *harness.User, action string) int64 {
	return s.root.Get(fmt.Sprintf("audit-logs?limit=1&status=success&userId=%d&action=%s", u.ID, action)).Want(200).Int("total")
}

// TestCrash kills the server while it writes. KEYTURN_CRASH_ROUNDS sets how many times.
func TestCrash(t *testing.T) {
	t.Parallel()
	rounds, err := strconv.Atoi(cmp.Or(os.Getenv("KEYTURN_CRASH_ROUNDS"), "5"))
	if err != nil || rounds < 1 {
		t.Fatal("KEYTURN_CRASH_ROUNDS must be a positive whole number")
	}
	server := harness.Start(t, noLimits, Env{"ACCESS_TOKEN_EXPIRY": "8h", "REFRESH_GRACE": "1h", "LOG_LEVEL": "warn"})
	s := crashSite{server, t, server.Bearer(server.SuperAdmin().Token)}
	sessions := &signIns{crashSite: s, user: s.Register("user")}
	workloads := []workload{
		sessions, newRotations(s, false), newRotations(s, false), newRotations(s, true), newRotations(s, true),
		&edits{crashSite: s, user: s.Register("user", JSON{"department": "0"})},
		&passwordChanges{crashSite: s, user: s.User("user", JSON{"password": numberedPassword(0)})},
		&registrations{crashSite: s},
	}

	var acknowledged int64
	var head string
	for round := 1; round <= rounds && !t.Failed(); round++ {
		acknowledged += killUnderLoad(s, workloads)
		s.Start()
		for _, w := range workloads {
			w.check()
		}
		verdict := s.root.Get("audit-logs/verify").WantField("valid", true)
		head = cmp.Or(head, verdict.Str("head"))
	}

	sessions.checkEnded(0)
	s.Run("audit", "verify", "--head", head).Want(0)
	if !s.OnPostgres() && s.QueryInt("SELECT count(*) FROM pragma_integrity_check WHERE integrity_check <> 'ok'") > 0 {
		t.Error("SQLite finds the database damaged")
	}
	t.Logf("%d kills, %d acknowledged changes", rounds, acknowledged)
}

// killUnderLoad kills at a random moment after every workload has got going, and returns how many changes were acknowledged.
func killUnderLoad(s crashSite, workloads []workload) int64 {
	var acknowledged atomic.Int64
	var starting, running sync.WaitGroup
	starting.Add(len(workloads))
	for _, w := range workloads {
		running.Go(func() {
			alive := w.change()
			starting.Done()
			for ; alive; alive = w.change() {
				acknowledged.Add(1)
			}
		})
	}
	starting.Wait()
	time.Sleep(rand.N(100 * time.Millisecond))
	s.Kill()
	running.Wait()
	return acknowledged.Load()
}
