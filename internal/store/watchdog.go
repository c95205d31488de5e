package store

import (
	"context"
	"errors"
	"maps"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	suspectAfter = 2 * time.Second
	// answerLimit ends a statement that a server in good health keeps waiting, as behind a lock.
	answerLimit = 30 * time.Second
)

var errHanging = errors.New("PostgreSQL has stopped answering")

// watchdog tells a PostgreSQL that hangs from a slow query: when an answer is late, it tries a new
// connection. If that gets no answer either, every call fails at once until the server is back.
// A time limit on each call would not do, since the calls queued behind it would each wait their own.
type watchdog struct {
	probing atomic.Bool

	mu      sync.Mutex
	hanging bool
	conns   map[*watchedConn]struct{}
}

// dialer returns the function that makes watched connections. Patient ones have no answerLimit.
func (w *watchdog) dialer(server *pgconn.Config, patient bool) pgconn.DialFunc {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		if w.isHanging() {
			return nil, errHanging
		}
		late := time.AfterFunc(suspectAfter, func() { w.probe(server) })
		raw, err := server.DialFunc(ctx, network, address)
		if late.Stop(); err != nil {
			return nil, err
		}
		conn := &watchedConn{Conn: raw, watch: w, server: server, patient: patient}
		conn.reading, conn.writing = conn.newAlarm(), conn.newAlarm()
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.hanging {
			return nil, errors.Join(errHanging, raw.Close())
		}
		w.conns[conn] = struct{}{}
		return conn, nil
	}
}

func (w *watchdog) isHanging() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.hanging
}

func (w *watchdog) probe(server *pgconn.Config) {
	if !w.probing.CompareAndSwap(false, true) {
		return
	}
	defer w.probing.Store(false)
	for !answers(server) {
		w.setHanging(true)
	}
	w.setHanging(false)
}

// answers counts a refusal as an answer: callers get that without waiting.
func answers(server *pgconn.Config) bool {
	started := time.Now()
	conn, err := pgconn.ConnectConfig(context.Background(), server)
	if err != nil {
		return time.Since(started) < server.ConnectTimeout
	}
	_ = conn.Close(context.Background())
	return true
}

func (w *watchdog) setHanging(hanging bool) {
	w.mu.Lock()
	w.hanging = hanging
	conns := slices.Collect(maps.Keys(w.conns))
	w.mu.Unlock()
	if hanging {
		for _, conn := range conns {
			conn.cut()
		}
	}
}

// watchedConn has timers of its own because the driver uses the deadlines, to follow contexts.
type watchedConn struct {
	net.Conn
	watch            *watchdog
	server           *pgconn.Config
	patient          bool
	reading, writing *alarm
	wasCut           atomic.Bool
}

// alarm goes off every suspectAfter for as long as one read or write lasts.
type alarm struct {
	timer *time.Timer
	since atomic.Pointer[time.Time]
}

func (c *watchedConn) newAlarm() *alarm {
	a := &alarm{}
	a.timer = time.AfterFunc(answerLimit, func() {
		switch since := a.since.Load(); {
		case since == nil:
		case !c.patient && time.Since(*since) >= answerLimit:
			c.cut()
		default:
			a.timer.Reset(suspectAfter)
			c.watch.probe(c.server)
		}
	})
	a.timer.Stop()
	return a
}

func (c *watchedConn) under(a *alarm, transfer func([]byte) (int, error), p []byte) (int, error) {
	a.since.Store(new(time.Now()))
	a.timer.Reset(suspectAfter)
	n, err := transfer(p)
	a.since.Store(nil)
	a.timer.Stop()
	if err != nil && c.wasCut.Load() {
		err = errHanging
	}
	return n, err
}

func (c *watchedConn) Read(p []byte) (int, error) { return c.under(c.reading, c.Conn.Read, p) }

func (c *watchedConn) Write(p []byte) (int, error) { return c.under(c.writing, c.Conn.Write, p) }

func (c *watchedConn) cut() {
	c.wasCut.Store(true)
	_ = c.Close()
}

func (c *watchedConn) Close() error {
	c.watch.mu.Lock()
	delete(c.watch.conns, c)
	c.watch.mu.Unlock()
	return c.Conn.Close()
}
