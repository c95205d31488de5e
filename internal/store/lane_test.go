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

func TestOneUsersListsHoldUpNoOthers(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, open func(...Options) *DB) {
		db := open()
		const greedy, other = 1, 2
		for range db.ownLane.width() / 2 {
			defer mustEnter(t, db.ownLane, greedy)()
		}
		ctx, hangUp := context.WithCancel(t.Context())
		defer hangUp()
		go func() { _, _ = db.Read(ctx).APIKeys(greedy, 0, Window{Limit: 1}) }()
		waitUntil(t, func() bool { return db.WaitingReads() == 1 })
		if _, err := db.Read(ctx).APIKeys(other, 0, Window{Limit: 1}); err != nil {
			t.Error(err)
		}
	})
}

func TestEveryLongReadWaitsForItsFirmsTurnAndSignInDoesNot(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, open func(...Options) *DB) {
		db, ash, window := open(), Scope{FirmID: 1}, Window{Limit: 10, Offset: 100_000}
		mara := addSession(t, db, "mara", time.Hour)
		var leave []func()
		for _, firm := range []ID{ash.FirmID, 0} {
			leave = append(leave, mustEnter(t, db.longLane, firm))
		}
		second := func(_ any, err error) error { return err }
		for name, read := range map[string]func(Reader) error{
			"audit search": func(r Reader) error { return second(r.AuditLogs(ash, AuditFilter{IP: "192.0.2.1"}, window)) },
			"summary":      func(r Reader) error { return second(r.CountAudit(ash, AuditFilter{}, time.Hour)) },
			"export":       func(r Reader) error { return r.EachAuditLog(ash, AuditFilter{}, nil) },
			"verify":       func(r Reader) error { return r.EachInChain(nil) },
			"users":        func(r Reader) error { return second(r.Users(ash, UserFilter{}, window)) },
			"user search":  func(r Reader) error { return second(r.Users(ash, UserFilter{Search: "x"}, Window{Limit: 10})) },
			"firm search":  func(r Reader) error { return second(r.Firms(Everything, FirmFilter{Search: "x"}, window)) },
		} {
			ctx, hangUp := context.WithCancel(t.Context())
			ended := make(chan error)
			go func() { ended <- read(db.Read(ctx)) }()
			waitUntil(t, func() bool { return db.WaitingReads() == 1 })
			r := db.Read(t.Context())
			if err := errors.Join(second(r.LiveSession(mara.ID)), second(r.UserByName("mara")), second(r.Sessions(mara.UserID, 0, 0, window))); err != nil {
				t.Errorf("beside %s: %v", name, err)
			}
			hangUp()
			if err := <-ended; !errors.Is(err, context.Canceled) || db.WaitingReads() != 0 {
				t.Errorf("%s: %v, and %d wait", name, err, db.WaitingReads())
			}
		}
		for _, leave := range leave {
			leave()
		}
	})
}

func TestAnAbandonedStatementIsInterrupted(t *testing.T) {
	const endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT count(*) FROM n"
	onBothDatabases(t, func(t *testing.T, open func(...Options) *DB) {
		db := open()
		ctx, hangUp := context.WithCancel(t.Context())
		r := db.Read(ctx)
		err := r.routeIn(Everything).read(0, func(on onRoute) error {
			if err := on(r.query().Raw("SELECT 1")).Scan(new(int)).Error; err != nil {
				t.Error(err)
			}
			time.AfterFunc(100*time.Millisecond, hangUp)
			return on(r.query().Raw(endless)).Scan(new(int)).Error
		})
		if err == nil {
			t.Error("an endless statement gave an answer")
		}
		if db.dialect.remote() {
			waitUntil(t, func() bool {
				running, err := exists(db.orm.Table("pg_stat_activity").Where("state = 'active' AND query = ? AND datname = current_database()", endless))
				return err == nil && !running
			})
		}
		if _, err := db.Read(t.Context()).Firms(Everything, FirmFilter{}, Window{Limit: 1}); err != nil {
			t.Errorf("the next read: %v", err)
		}
	})
}

func TestAFirmHasOnlySoManyExportsUnderWay(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, open func(...Options) *DB) {
		db := open()
		addSession(t, db, "mara", time.Hour)
		// Each walk stalls on its first row while it starts the next, so none may be holding a turn.
		stalled := 0
		var walk func(*User) error
		walk = func(*User) error {
			stalled++
			return db.Read(t.Context()).EachUser(walk)
		}
		if err := db.Read(t.Context()).EachUser(walk); !errors.Is(err, fault.ErrBusy) || stalled != maxWalks || len(db.longLane.firms) != 0 {
			t.Errorf("after %d walks: %v", stalled, err)
		}
	})
}

func TestABudgetAddsUp(t *testing.T) {
	for connections := 2; connections <= 1000; connections++ {
		b, smaller := budgetOf(connections), budgetOf(connections-1)
		if 1+b.quick+b.long+b.trial != connections || b.quick < smaller.quick || b.long < smaller.long {
			t.Errorf("%d connections: %+v, and with one fewer %+v", connections, b, smaller)
		}
	}
}
