package store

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
	"github.com/keyturn/keyturn/test/harness/postgres"
)

// onBothDatabases runs a test on each real database. Each call of open is like another process.
func onBothDatabases(t *testing.T, test func(t *testing.T, open func(...Options) *DB)) {
	for name, place := range map[string]func(*testing.T) Options{
		"sqlite":   func(t *testing.T) Options { return Options{Path: filepath.Join(t.TempDir(), "odd ?#% name", "k.db")} },
		"postgres": func(t *testing.T) Options { return Options{URL: postgres.Database(t)} },
	} {
		t.Run(name, func(t *testing.T) {
			at := place(t)
			test(t, func(extra ...Options) *DB {
				options := append(extra, Options{})[0]
				options.Path, options.URL = at.Path, at.URL
				db, err := Open(t.Context(), options)
				if err != nil {
					t.Fatal(err)
				}
				t.Cleanup(func() { _ = db.Close() })
				return db
			})
		})
	}
}

func mustWrite(t *testing.T, db *DB, work func(*Tx) error) {
	t.Helper()
	if err := db.Write(work); err != nil {
		t.Fatal(err)
	}
}

func addSession(t *testing.T, db *DB, name string, lifetime time.Duration) *LiveSession {
	t.Helper()
	live := &LiveSession{User: User{Username: name, Status: Active}}
	mustWrite(t, db, func(tx *Tx) error {
		if err := tx.CreateUser(&live.User); err != nil {
			return err
		}
		live.Session = Session{ID: name, UserID: live.User.ID, CreatedAt: tx.Now, ExpiresAt: tx.Now.Add(lifetime)}
		live.Refresh = RefreshToken{SessionID: name, Rotation: Rotation{Generation: 1}, LastUsedAt: tx.Now}
		return tx.CreateSession(live)
	})
	return live
}

func TestSQLiteCommitsDurablyToAPrivateFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "k.db")
	db, err := Open(t.Context(), Options{Path: path})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	for pragma, want := range map[string]string{"synchronous": "2", "journal_mode": "wal", "foreign_keys": "1"} {
		var got string
		mustWrite(t, db, func(tx *Tx) error { return tx.query().Raw("PRAGMA " + pragma).Scan(&got).Error })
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
	onBothDatabases(t, func(t *testing.T, open func(...Options) *DB) {
		var largest atomic.Int64
		db := open(Options{OnBatch: func(writes int, _ time.Duration) { largest.Store(max(largest.Load(), int64(writes))) }})
		refusal := fault.Denied("No")
		endings := map[string]func(*Tx) error{
			"good":      func(*Tx) error { return nil },
			"kept":      func(*Tx) error { return Keep(refusal) },
			"refused":   func(*Tx) error { return refusal },
			"panicked":  func(*Tx) error { panic("oops") },
			"duplicate": func(tx *Tx) error { return tx.CreateFirm(&Firm{Code: "DUPLICATE"}) },
		}
		var all sync.WaitGroup
		var hooks atomic.Int64
		mustWrite(t, db, func(*Tx) error {
			for code, ending := range endings {
				all.Go(func() {
					err := db.Write(func(tx *Tx) error {
						end, err := tx.ChainEnd()
						tx.AfterCommit(func() { hooks.Add(1) })
						if err := errors.Join(err, tx.CreateFirm(&Firm{Code: code}), tx.AppendAudit(&AuditLog{ID: end.ID + 1})); err != nil {
							return err
						}
						return ending(tx)
					})
					if (err == nil) != (code == "good") {
						t.Errorf("%s: %v", code, err)
					}
				})
			}
			for len(db.writer.queue) < len(endings) {
				time.Sleep(time.Millisecond)
			}
			return nil
		})
		all.Wait()
		firms, _ := db.Read(t.Context()).Firms(Everything, FirmFilter{}, Window{Limit: 10})
		codes := MapPage(firms, func(f *Firm) string { return f.Code }).Items
		slices.Sort(codes)
		entries, _ := db.Read(t.Context()).AuditAfter(0, 10)
		if fmt.Sprint(codes) != "[good kept]" || len(entries) != 2 || entries[1].ID != 2 || hooks.Load() != 2 || largest.Load() != 5 {
			t.Errorf("firms %v, entries %v, %d hooks, largest batch %d", codes, entries, hooks.Load(), largest.Load())
		}
	})
}

func TestOnlyOneOfManyRacersAdvances(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, open func(...Options) *DB) {
		nodes := []*DB{open(), open()}
		live := addSession(t, nodes[0], "mara", time.Hour)
		var wins atomic.Int64
		advance := func(db *DB, generation int64) {
			err := db.Write(func(tx *Tx) error {
				won, err := tx.Advance(live, Rotation{Generation: generation, KeyID: "key"})
				if won {
					wins.Add(1)
				}
				return err
			})
			if err != nil {
				t.Error(err)
			}
		}
		var all sync.WaitGroup
		for i := range 20 {
			all.Go(func() { advance(nodes[i%2], 2) })
		}
		all.Wait()
		promoted := live.User
		promoted.Role = "admin"
		mustWrite(t, nodes[1], func(tx *Tx) error { return tx.SaveUser(&live.User, &promoted) })
		if advance(nodes[0], 3); wins.Load() != 1 {
			t.Errorf("%d advanced; want one racer, and nobody with outdated claims", wins.Load())
		}
	})
}

func TestIDsAreNotReusedAndTheZeroScopeSeesNothing(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, open func(...Options) *DB) {
		db := open()
		first := addSession(t, db, "first", time.Hour)
		mustWrite(t, db, func(tx *Tx) error { return tx.DeleteUser(first.UserID) })
		second := addSession(t, db, "second", time.Hour)
		if second.UserID <= first.UserID {
			t.Errorf("id %d after %d", second.UserID, first.UserID)
		}
		if _, err := db.Read(t.Context()).User(Scope{}, second.UserID); !errors.Is(err, ErrNotFound) {
			t.Errorf("got %v", err)
		}
	})
}

func TestPurgeRemovesOnlyWhatIsOver(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, open func(...Options) *DB) {
		var ahead atomic.Int64
		zone := time.FixedZone("UTC+8", 8*3600)
		db := open(Options{Now: func() time.Time { return time.Now().Add(time.Duration(ahead.Load())).In(zone) }})
		addSession(t, db, "expired", time.Minute)
		addSession(t, db, "idle", 2*time.Hour)
		used := addSession(t, db, "used", 2*time.Hour)
		mustWrite(t, db, func(tx *Tx) error {
			err := tx.CreateAPIKey(&APIKey{UserID: used.UserID, TokenHash: "for ever"})
			for i := 0; err == nil && i < purgeBatch+1; i++ {
				err = errors.Join(tx.CreateLink(&Link{TokenHash: fmt.Sprint(i), ExpiresAt: tx.Now}), tx.announce(Change{Kind: FirmEdited}))
			}
			return err
		})
		ahead.Store(int64(time.Hour))
		mustWrite(t, db, func(tx *Tx) error { return tx.TouchSession(used.ID) })
		if err := db.Purge(t.Context(), db.Now().Add(-time.Minute)); err != nil {
			t.Fatal(err)
		}
		// The feed keeps its newest row, and gains the end of the idle session.
		for table, want := range map[string]int64{"sessions": 1, "refresh_tokens": 1, "links": 0, "api_keys": 1, "changes": 2} {
			var got int64
			if err := db.orm.Table(table).Count(&got).Error; err != nil || got != want {
				t.Errorf("%s has %d rows, want %d: %v", table, got, want, err)
			}
		}
	})
}

func TestANewerSchemaIsRefused(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, open func(...Options) *DB) {
		db := open()
		mustWrite(t, db, func(tx *Tx) error {
			return tx.exec("INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)")
		})
		if err := migrate(t.Context(), db.dialect); !errors.Is(err, errNewerSchema) {
			t.Errorf("got %v", err)
		}
	})
}

func TestWalksStopOnceNobodyWaits(t *testing.T) {
	db, err := Open(t.Context(), Options{Path: filepath.Join(t.TempDir(), "keyturn.db")})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	ctx, cancel := context.WithCancel(t.Context())
	r := db.Read(ctx)
	cancel()
	_, chain := r.AuditAfter(0, 1)
	for walk, err := range map[string]error{
		"users":   r.EachUser(func(*User) error { return nil }),
		"entries": r.EachAuditLog(Everything, AuditFilter{}, func(*AuditLog) error { return nil }),
		"chain":   chain,
	} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", walk, err)
		}
	}
}
