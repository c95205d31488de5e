package store

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	surveyInterval = 5 * time.Second
	// glanceLimit is for the hosts that are looked at although the primary is well.
	glanceLimit = 2 * time.Second
)

var errHanging = errors.New("PostgreSQL has stopped answering")

// watchdog learns from trial connections what those in use cannot tell: that the URL now leads
// elsewhere, that another host was promoted, or that the server hangs.
//
// It tells a hang from a slow query by trying a connection when an answer is late. If that gets no
// answer either, every call fails at once until there is a primary again. A time limit on each call
// would not do, since the calls queued behind it would each wait their own.
type watchdog struct {
	*primary
	// life ends when the database is closed.
	life context.Context
	// ticket waits for the right to one more connection. If it is urgent, a reader may be cut for it.
	ticket func(ctx context.Context, urgent bool) (leave func(), err error)

	probing, suspected atomic.Bool
}

// watch makes a socket known, so that it can be cut.
func (w *watchdog) watch(raw net.Conn, use connectionUse) (*socket, error) {
	s := newSocket(raw, use, func() { w.suspect(use) })
	s.forget = func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.sockets, s)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.hanging {
		return nil, errHanging
	}
	w.sockets[s] = struct{}{}
	return s, nil
}

func (w *watchdog) isHanging() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.hanging
}

func (w *watchdog) setHanging(hanging bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.hanging = hanging; hanging {
		// Behind a pooler, the trial may only have been waiting for the connection that a migration holds.
		w.cutLocked(func(s *socket) bool { return s.use != forMigrating || !w.known.pooled })
	}
}

func (w *watchdog) suspect(use connectionUse) {
	w.suspected.Store(true)
	w.probe(use != forLongReading)
}

// probe surveys the hosts, again and again while the primary hangs. It reports whether one had room.
func (w *watchdog) probe(urgent bool) (found bool) {
	if !w.probing.CompareAndSwap(false, true) {
		return false
	}
	defer w.probing.Store(false)
	defer w.suspected.Store(false)
	for {
		if leave, err := w.ticket(w.life, urgent); err == nil {
			found = w.survey(w.life) == nil
			leave()
		}
		if !w.isHanging() || w.life.Err() != nil {
			return found
		}
	}
}

// survey visits every host, and adopts the first that takes writes unless a later one supersedes it.
func (w *watchdog) survey(ctx context.Context) error {
	var failures []error
	adopted, settled := false, false
	for i, h := range w.hostsInOrder() {
		limit, began := h.config.ConnectTimeout, time.Now()
		if settled {
			limit = min(limit, glanceLimit)
		}
		found, err := w.visit(ctx, h, limit)
		if i == 0 && w.suspected.Load() {
			// A refusal counts as an answer: callers get that without waiting.
			w.setHanging(err != nil && time.Since(began) >= limit)
		}
		if _, known := w.latest(); err == nil && (!settled || found.supersedes(known)) {
			err = w.adopt(h, found, nil)
			adopted = adopted || err == nil
		}
		settled = settled || adopted || sqlState(err) == stateTooManyConnections
		failures = append(failures, err)
	}
	if adopted {
		return nil
	}
	return errors.Join(failures...)
}

func (w *watchdog) visit(ctx context.Context, h *host, limit time.Duration) (serverState, error) {
	ctx, a := w.newAttempt(ctx, h, func(raw net.Conn) (*socket, error) { return newSocket(raw, forReading, func() {}), nil })
	a.config.ConnectTimeout = limit
	conn, err := pgconn.ConnectConfig(ctx, &a.config.Config)
	if err == nil {
		_ = conn.Close(ctx)
	}
	return a.found, err
}
