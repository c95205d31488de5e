package operations

import (
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// longGrace lets a client whose refresh went unanswered retry it, however slow the test machine.
var longGrace = env{"REFRESH_GRACE": "10m"}

// load is users who each refresh and rename themselves, to a rising number, as fast as they can.
type load struct {
	workers                 []*worker
	unavailable, unanswered atomic.Int64

	t       *testing.T
	stopped atomic.Bool
	running sync.WaitGroup
}

type worker struct {
	*harness.User
	// renamed is the last name that the server acknowledged.
	renamed   atomic.Int64
	refreshes atomic.Int64
}

// startLoad spreads six users over the nodes. Any answer but a 200 or a harmless 503 fails the test.
func startLoad(t *testing.T, nodes ...*harness.Server) *load {
	t.Helper()
	l := &load{t: t}
	for i := range 6 {
		w := &worker{User: nodes[0].User("user")}
		w.Client = w.On(nodes[i%len(nodes)])
		l.workers = append(l.workers, w)
	}
	for _, w := range l.workers {
		l.running.Go(func() { l.work(w) })
	}
	t.Cleanup(l.stop)
	l.progress()
	return l
}

func (l *load) work(w *worker) {
	for n := int64(1); !l.stopped.Load() && !l.t.Failed(); n++ {
		if l.served(w.Try(http.MethodPost, "refresh", nil)) {
			w.refreshes.Add(1)
		}
		if l.served(w.Try(http.MethodPatch, "me", body{"fullname": strconv.FormatInt(n, 10)})) {
			w.renamed.Store(n)
		}
	}
}

func (l *load) served(answer *harness.Response, err error) bool {
	switch {
	case err != nil:
		l.unanswered.Add(1)
	case answer.Status == http.StatusOK:
		return true
	case answer.Status == http.StatusServiceUnavailable && answer.Header.Get("Retry-After") != "" && len(answer.Cookies) == 0:
		l.unavailable.Add(1)
	default:
		l.t.Errorf("%s\nwith cookies %v; want 200, or 503 with Retry-After and no cookie", answer, answer.Cookies)
	}
	return false
}

// progress waits until every user has been served a few more times.
func (l *load) progress() {
	l.t.Helper()
	for _, w := range l.workers {
		before := w.refreshes.Load()
		harness.Eventually(l.t, "every user is served", func() bool { return w.refreshes.Load() >= before+3 || l.t.Failed() })
	}
}

func (l *load) stop() {
	l.stopped.Store(true)
	l.running.Wait()
}

// wantNothingLost checks that a node has every acknowledged change, with its entry, and every session.
func (l *load) wantNothingLost(s *harness.Server) {
	l.t.Helper()
	l.stop()
	for _, w := range l.workers {
		stored := s.QueryInt("SELECT CAST(fullname AS BIGINT) FROM users WHERE id = $1", w.ID)
		entries := s.QueryInt("SELECT count(*) FROM audit_logs WHERE action = 'token_refresh' AND user_id = $1", w.ID)
		if stored < w.renamed.Load() || entries < w.refreshes.Load() {
			l.t.Errorf("user %d has name %d and %d refresh entries, but %d and %d were acknowledged", w.ID, stored, entries, w.renamed.Load(), w.refreshes.Load())
		}
		w.On(s).Post("refresh", nil).Want(200)
	}
	verifiedHead(s)
}

func (l *load) wantAllAnswered() {
	l.t.Helper()
	if n := l.unanswered.Load(); n > 0 {
		l.t.Errorf("%d requests got no answer", n)
	}
}

func (l *load) wantAllServed() {
	l.t.Helper()
	l.wantAllAnswered()
	if n := l.unavailable.Load(); n > 0 {
		l.t.Errorf("%d requests got 503", n)
	}
}
