package store_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/auditdb"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/storetest"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func TestSQLiteCommitsDurablyToAPrivateFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "k.db")
	db, err := store.Open(t.Context(), store.Options{Path: path})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	for pragma, want := range map[string]string{"synchronous": "2", "journal_mode": "wal", "foreign_keys": "1"} {
		var got string
		storetest.MustWrite(t, db, func(tx *store.Tx) error { return tx.ORM().Raw("PRAGMA " + pragma).Scan(&got).Error })
		if got != want {
			t.Errorf("the writer has %s = %s, want %s", pragma, got, want)
		}
	}
	for _, suffix := range []string{"", "-wal"} {
		if info, err := os.Stat(path + suffix); err != nil || info.Mode().Perm() != 0o600 {
			t.Errorf("k.db%s: %v, %v", suffix, info, err)
		}
	}
}

func TestWritesOfOneBatchStandOrFallAlone(t *testing.T) {
	storetest.OnBothDatabases(t, func(t *testing.T, open storetest.Opener) {
		var largest atomic.Int64
		db := open(store.Options{OnBatch: func(writes int, _ time.Duration) { largest.Store(max(largest.Load(), int64(writes))) }})
		refusal := fault.Denied("No")
		endings := map[string]func(*store.Tx) error{
			"good":      func(*store.Tx) error { return nil },
			"kept":      func(*store.Tx) error { return store.CommitAndRefuse(refusal) },
			"refused":   func(*store.Tx) error { return refusal },
			"panicked":  func(*store.Tx) error { panic("oops") },
			"duplicate": func(tx *store.Tx) error { return firmdb.Create(tx, &firmdb.Firm{Code: "DUPLICATE"}) },
		}
		var all sync.WaitGroup
		var hooks atomic.Int64
		storetest.MustWrite(t, db, func(*store.Tx) error {
			for code, ending := range endings {
				all.Go(func() {
					err := db.Write(func(tx *store.Tx) error {
						end, err := auditdb.ChainEnd(tx)
						tx.AfterCommit(func() { hooks.Add(1) })
						if err := errors.Join(err, firmdb.Create(tx, &firmdb.Firm{Code: code})); err != nil {
							return err
						}
						auditdb.Append(tx, &auditdb.Entry{ID: end.ID + 1})
						return ending(tx)
					})
					if (err == nil) != (code == "good") {
						t.Errorf("%s: %v", code, err)
					}
				})
			}
			for db.WaitingWrites() < len(endings) {
				time.Sleep(time.Millisecond)
			}
			return nil
		})
		all.Wait()
		firms, _ := firmdb.List(db.Read(t.Context()), store.Everything, firmdb.Filter{}, store.Window{Limit: 10})
		codes := store.MapPage(firms, func(f *firmdb.Firm) string { return f.Code }).Items
		slices.Sort(codes)
		entries, _ := auditdb.After(db.Read(t.Context()), 0, 10)
		if fmt.Sprint(codes) != "[good kept]" || len(entries) != 2 || entries[1].ID != 2 || hooks.Load() != 2 || largest.Load() != 5 {
			t.Errorf("firms %v, entries %v, %d hooks, largest batch %d", codes, entries, hooks.Load(), largest.Load())
		}
	})
}

func TestIDsAreNotReusedAndTheZeroScopeSeesNothing(t *testing.T) {
	storetest.OnBothDatabases(t, func(t *testing.T, open storetest.Opener) {
		db := open()
		first := storetest.AddSession(t, db, "first", time.Hour)
		storetest.MustWrite(t, db, func(tx *store.Tx) error { return userdb.Delete(tx, first.UserID) })
		second := storetest.AddSession(t, db, "second", time.Hour)
		if second.UserID <= first.UserID {
			t.Errorf("id %d after %d", second.UserID, first.UserID)
		}
		if _, err := userdb.ByID(db.Read(t.Context()), store.Scope{}, second.UserID); !errors.Is(err, store.ErrNotFound) {
			t.Errorf("got %v", err)
		}
	})
}

func TestANewerSchemaIsRefused(t *testing.T) {
	storetest.OnBothDatabases(t, func(t *testing.T, open storetest.Opener) {
		db := open()
		storetest.MustWrite(t, db, func(tx *store.Tx) error {
			return queries.Exec(tx, "INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)")
		})
		if err := db.MigrateAgain(t.Context()); !errors.Is(err, store.ErrNewerSchema) {
			t.Errorf("got %v", err)
		}
	})
}

func TestWalksStopOnceNobodyWaits(t *testing.T) {
	db, err := store.Open(t.Context(), store.Options{Path: filepath.Join(t.TempDir(), "keyturn.db")})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	ctx, cancel := context.WithCancel(t.Context())
	r := db.Read(ctx)
	cancel()
	_, chain := auditdb.After(r, 0, 1)
	for walk, err := range map[string]error{
		"users":   userdb.EachAccount(r, func([]userdb.User) error { return nil }),
		"entries": auditdb.Each(r, store.Everything, auditdb.Filter{}, func(*auditdb.Entry) error { return nil }),
		"chain":   chain,
	} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", walk, err)
		}
	}
}
