package store

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/platform/fault"
)

func waitUntil(t *testing.T, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting")
		}
	}
}

func mustEnter(t *testing.T, l *lane, firm ID) (leave func()) {
	t.Helper()
	leave, err := l.enter(t.Context(), firm, time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	return leave
}

func TestFirmsTakeTurns(t *testing.T) {
	l := newLane(func() int { return 1 })
	leave := mustEnter(t, l, 1)
	var served []ID
	var all sync.WaitGroup
	for i, firm := range []ID{1, 1, 1, 2, 2, 3} {
		all.Go(func() {
			leave, _ := l.enter(t.Context(), firm, 0)
			served = append(served, firm)
			leave()
		})
		waitUntil(t, func() bool { return l.waiting() == i+1 })
	}
	leave()
	all.Wait()
	if want := []ID{2, 3, 1, 2, 1, 1}; !slices.Equal(served, want) || len(l.firms) != 0 {
		t.Errorf("served %v, want %v; %d firms are remembered", served, want, len(l.firms))
	}
}

func TestAFirmGetsHalfOfALane(t *testing.T) {
	l := newLane(func() int { return 2 })
	leave := mustEnter(t, l, 1)
	if _, err := l.enter(t.Context(), 1, time.Millisecond); !errors.Is(err, fault.ErrBusy) {
		t.Errorf("a second read of the firm: %v", err)
	}
	leaveOther := mustEnter(t, l, 2)
	if l.borrow(1) != nil {
		t.Error("borrowed from a full lane")
	}
	leaveOther()
	l.borrow(1)()
	leave()
	if l.running != 0 || len(l.firms)+len(l.line) != 0 {
		t.Errorf("the lane is not empty: %d running, %d firms", l.running, len(l.firms))
	}
}

func TestAFirmsLineIsBounded(t *testing.T) {
	l := newLane(func() int { return 0 })
	ctx, hangUp := context.WithCancel(t.Context())
	var all sync.WaitGroup
	for range maxWaiting {
		all.Go(func() { _, _ = l.enter(ctx, 1, time.Hour) })
	}
	waitUntil(t, func() bool { return l.waiting() == maxWaiting })
	if _, err := l.enter(ctx, 1, time.Hour); !errors.Is(err, fault.ErrBusy) {
		t.Errorf("one more read: %v", err)
	}
	hangUp()
	all.Wait()
}
