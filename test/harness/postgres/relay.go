package postgres

import (
	"bytes"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// Relay stands for the network between a node and its database.
type Relay struct {
	// URL leads through it.
	URL   string
	delay time.Duration
	cut   sync.RWMutex
	trips atomic.Int64
}

// Distant puts the database at direct behind a relay that holds back each answer for delay.
func Distant(t testing.TB, direct string, delay time.Duration) *Relay {
	t.Helper()
	through, err := url.Parse(direct)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	database := through.Host
	through.Host = listener.Addr().String()
	r := &Relay{URL: through.String(), delay: delay}
	go func() {
		for node, err := listener.Accept(); err == nil; node, err = listener.Accept() {
			go r.serve(node, database)
		}
	}()
	return r
}

// RoundTrips counts how often the node has sent something on a connection that had answered it.
func (r *Relay) RoundTrips() int64 { return r.trips.Load() }

// Hang passes nothing on, and closes nothing, until the function that it returns is called.
func (r *Relay) Hang() (resume func()) {
	r.cut.Lock()
	return sync.OnceFunc(r.cut.Unlock)
}

func (r *Relay) serve(node net.Conn, address string) {
	database, err := net.Dial("tcp", address)
	if err != nil {
		_ = node.Close()
		return
	}
	var answered atomic.Bool
	go r.carry(node, database, 0, func() {
		if answered.Swap(false) {
			r.trips.Add(1)
		}
	})
	r.carry(database, node, r.delay, func() { answered.Store(true) })
}

// carry goes on reading while it waits, so that an answer in several pieces is delayed once.
func (r *Relay) carry(from, to net.Conn, delay time.Duration, seen func()) {
	type piece struct {
		bytes []byte
		due   time.Time
	}
	pieces := make(chan piece, 64)
	go func() {
		defer close(pieces)
		buffer := make([]byte, 64<<10)
		for n, err := from.Read(buffer); err == nil; n, err = from.Read(buffer) {
			pieces <- piece{bytes.Clone(buffer[:n]), time.Now().Add(delay)}
		}
	}()
	pass := func(send func()) {
		r.cut.RLock()
		r.cut.RUnlock() //nolint:staticcheck // It only waits for Hang to end.
		send()
	}
	for p := range pieces {
		time.Sleep(time.Until(p.due))
		seen()
		pass(func() { _, _ = to.Write(p.bytes) })
	}
	pass(func() { _ = to.Close() })
}
