package sessiondb_test

import (
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/storetest"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func TestOnlyOneOfManyRacersAdvances(t *testing.T) {
	storetest.OnBothDatabases(t, func(t *testing.T, open storetest.Opener) {
		nodes := []*store.DB{open(), open()}
		stored := storetest.AddSession(t, nodes[0], "mara", time.Hour)
		var wins atomic.Int64
		advance := func(db *store.DB, generation int64) {
			err := db.Write(func(tx *store.Tx) error {
				won, err := sessiondb.Advance(tx, stored, sessiondb.Rotation{Generation: generation, KeyID: "key"})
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
		promoted := stored.User
		promoted.Role = "admin"
		storetest.MustWrite(t, nodes[1], func(tx *store.Tx) error { return userdb.Save(tx, &stored.User, &promoted, true) })
		if advance(nodes[0], 3); wins.Load() != 1 {
			t.Errorf("%d advanced; want one racer, and nobody with outdated claims", wins.Load())
		}
	})
}
