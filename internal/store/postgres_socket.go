package store

import (
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	suspectAfter = 2 * time.Second
	// answerLimit ends a statement that a server in good health keeps waiting, as behind a lock.
	answerLimit = 30 * time.Second
	hangUpLimit = 250 * time.Millisecond
)

var errCut = errors.New("the connection was given up: PostgreSQL has stopped answering, has changed its primary, or has no room for it")

// socket is a connection to PostgreSQL that tells when an answer is late, and can be cut from outside.
// It has timers of its own because the driver uses the deadlines, to follow contexts.
type socket struct {
	net.Conn
	use connectionUse
	// server is serverState.started, once that is known. The primary's lock guards it.
	server string

	reading, writing *alarm
	wasCut           atomic.Bool
	// forget is called by Close, and gone is closed once the connection no longer counts.
	forget func()
	gone   chan struct{}
	leave  func()
}

// newSocket calls late every suspectAfter for as long as one read or write lasts.
func newSocket(raw net.Conn, use connectionUse, late func()) *socket {
	s := &socket{Conn: raw, use: use, forget: func() {}, gone: make(chan struct{})}
	s.leave = sync.OnceFunc(func() { close(s.gone) })
	s.reading, s.writing = s.newAlarm(late), s.newAlarm(late)
	return s
}

type alarm struct {
	timer *time.Timer
	since atomic.Pointer[time.Time]
}

func (s *socket) newAlarm(late func()) *alarm {
	a := &alarm{}
	a.timer = time.AfterFunc(answerLimit, func() {
		switch since := a.since.Load(); {
		case since == nil:
		case s.use != forMigrating && time.Since(*since) >= answerLimit:
			s.cut()
		default:
			a.timer.Reset(suspectAfter)
			late()
		}
	})
	a.timer.Stop()
	return a
}

func (s *socket) under(a *alarm, transfer func([]byte) (int, error), p []byte) (int, error) {
	a.since.Store(new(time.Now()))
	a.timer.Reset(suspectAfter)
	n, err := transfer(p)
	a.since.Store(nil)
	a.timer.Stop()
	if err != nil && s.wasCut.Load() {
		err = errCut
	}
	return n, err
}

func (s *socket) Read(p []byte) (int, error) { return s.under(s.reading, s.Conn.Read, p) }

func (s *socket) Write(p []byte) (int, error) { return s.under(s.writing, s.Conn.Write, p) }

func (s *socket) cut() {
	s.wasCut.Store(true)
	_ = s.Conn.Close()
	s.leave()
}

// Close waits a moment for the server to hang up too, which it does once it has stopped counting the connection.
func (s *socket) Close() error {
	defer s.leave()
	s.forget()
	if s.wasCut.Load() {
		return nil
	}
	if half, ok := s.Conn.(interface{ CloseWrite() error }); ok && half.CloseWrite() == nil {
		giveUp := time.AfterFunc(hangUpLimit, func() { _ = s.Conn.Close() })
		defer giveUp.Stop()
		_ = s.SetReadDeadline(time.Time{})
		if _, err := io.Copy(io.Discard, s.Conn); errors.Is(err, net.ErrClosed) {
			return nil
		}
	}
	return s.Conn.Close()
}
