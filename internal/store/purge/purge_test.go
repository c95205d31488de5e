package purge_test

import (
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/apikeydb"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/linkdb"
	"github.com/keyturn/keyturn/internal/store/purge"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/storetest"
)

func TestPurgeRemovesOnlyWhatIsOver(t *testing.T) {
	storetest.OnBothDatabases(t, func(t *testing.T, open storetest.Opener) {
		var ahead atomic.Int64
		zone := time.FixedZone("UTC+8", 8*3600)
		db := open(store.Options{Now: func() time.Time { return time.Now().Add(time.Duration(ahead.Load())).In(zone) }})
		storetest.AddSession(t, db, "expired", time.Minute)
		storetest.AddSession(t, db, "idle", 2*time.Hour)
		used := storetest.AddSession(t, db, "used", 2*time.Hour)
		storetest.MustWrite(t, db, func(tx *store.Tx) error {
			err := apikeydb.Create(tx, &apikeydb.Key{UserID: used.UserID, TokenHash: "for ever"})
			for i := 0; err == nil && i < queries.BatchSize+1; i++ {
				err = errors.Join(linkdb.Create(tx, &linkdb.Link{TokenHash: fmt.Sprint(i), ExpiresAt: tx.Now}), feeddb.Announce(tx, feeddb.Change{Kind: feeddb.FirmEdited}))
			}
			return err
		})
		ahead.Store(int64(time.Hour))
		storetest.MustWrite(t, db, func(tx *store.Tx) error { sessiondb.Touch(tx, used.ID); return nil })
		if err := purge.Expired(t.Context(), db, db.Now().Add(-time.Minute)); err != nil {
			t.Fatal(err)
		}
		// The feed keeps its newest row, and gains the end of the idle session.
		for table, want := range map[string]int64{"sessions": 1, "refresh_tokens": 1, "links": 0, "api_keys": 1, "changes": 2} {
			var got int64
			if err := db.Read(t.Context()).ORM().Table(table).Count(&got).Error; err != nil || got != want {
				t.Errorf("%s has %d rows, want %d: %v", table, got, want, err)
			}
		}
	})
}
