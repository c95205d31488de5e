package store_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/apikeydb"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/storetest"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func TestOneUsersListsHoldUpNoOthers(t *testing.T) {
	storetest.OnBothDatabases(t, func(t *testing.T, open storetest.Opener) {
		db := open()
		const greedy, other = 1, 2
		for range db.OwnLaneWidth() / 2 {
			defer db.EnterOwnLane(t, greedy)()
		}
		ctx, hangUp := context.WithCancel(t.Context())
		defer hangUp()
		go func() { _, _ = apikeydb.List(db.Read(ctx), greedy, 0, 0, store.Window{Limit: 1}) }()
		store.WaitUntil(t, func() bool { return db.WaitingReads() == 1 })
		if _, err := apikeydb.List(db.Read(ctx), other, 0, 0, store.Window{Limit: 1}); err != nil {
			t.Error(err)
		}
	})
}

func TestEveryLongReadWaitsForItsFirmsTurnAndSignInDoesNot(t *testing.T) {
	storetest.OnBothDatabases(t, func(t *testing.T, open storetest.Opener) {
		db, ash, window := open(), store.Scope{FirmID: 1}, store.Window{Limit: 10, Offset: 100_000}
		mara := storetest.AddSession(t, db, "mara", time.Hour)
		var leave []func()
		for _, firm := range []store.ID{ash.FirmID, 0} {
			leave = append(leave, db.EnterLongLane(t, firm))
		}
		second := func(_ any, err error) error { return err }
		for name, read := range map[string]func(store.Reader) error{
			"audit search": func(r store.Reader) error {
				return second(auditdb.List(r, ash, auditdb.Filter{IP: "192.0.2.1"}, window))
			},
			"summary": func(r store.Reader) error {
				return second(auditdb.CountByInterval(r, ash, auditdb.Filter{}, time.Hour))
			},
			"export": func(r store.Reader) error { return auditdb.Each(r, ash, auditdb.Filter{}, nil) },
			"verify": func(r store.Reader) error { return auditdb.EachInChain(r, nil) },
			"users":  func(r store.Reader) error { return second(userdb.List(r, ash, userdb.Filter{}, window)) },
			"user search": func(r store.Reader) error {
				return second(userdb.List(r, ash, userdb.Filter{Search: "x"}, store.Window{Limit: 10}))
			},
			"firm search": func(r store.Reader) error {
				return second(firmdb.List(r, store.Everything, firmdb.Filter{Search: "x"}, window))
			},
		} {
			ctx, hangUp := context.WithCancel(t.Context())
			ended := make(chan error)
			go func() { ended <- read(db.Read(ctx)) }()
			store.WaitUntil(t, func() bool { return db.WaitingReads() == 1 })
			r := db.Read(t.Context())
			if err := errors.Join(second(sessiondb.ByID(r, mara.ID)), second(userdb.ByName(r, "mara")), second(sessiondb.List(r, mara.UserID, 0, 0, 0, window))); err != nil {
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
	storetest.OnBothDatabases(t, func(t *testing.T, open storetest.Opener) {
		db := open()
		ctx, hangUp := context.WithCancel(t.Context())
		r := db.Read(ctx)
		err := r.RouteIn(store.Everything).Read(0, func(on store.OnRoute) error {
			if err := on(r.ORM().Raw("SELECT 1")).Scan(new(int)).Error; err != nil {
				t.Error(err)
			}
			time.AfterFunc(100*time.Millisecond, hangUp)
			return on(r.ORM().Raw(endless)).Scan(new(int)).Error
		})
		if err == nil {
			t.Error("an endless statement gave an answer")
		}
		if r.OnPostgres() {
			store.WaitUntil(t, func() bool {
				running, err := queries.Exists(db.Read(t.Context()).ORM().Table("pg_stat_activity").Where("state = 'active' AND query = ? AND datname = current_database()", endless))
				return err == nil && !running
			})
		}
		if _, err := firmdb.List(db.Read(t.Context()), store.Everything, firmdb.Filter{}, store.Window{Limit: 1}); err != nil {
			t.Errorf("the next read: %v", err)
		}
	})
}

func TestAFirmHasOnlySoManyExportsUnderWay(t *testing.T) {
	storetest.OnBothDatabases(t, func(t *testing.T, open storetest.Opener) {
		db := open()
		storetest.AddSession(t, db, "mara", time.Hour)
		// Each walk stalls on its first row while it starts the next, so none may be holding a turn.
		stalled := 0
		var walk func(*userdb.User) error
		walk = func(*userdb.User) error {
			stalled++
			return userdb.EachMember(db.Read(t.Context()), store.Everything, userdb.Filter{}, walk)
		}
		if err := userdb.EachMember(db.Read(t.Context()), store.Everything, userdb.Filter{}, walk); !errors.Is(err, fault.ErrBusy) || stalled != store.MaxWalks || db.FirmsInLongLane() != 0 {
			t.Errorf("after %d walks: %v", stalled, err)
		}
	})
}
