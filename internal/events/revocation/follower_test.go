package revocation

import (
	"path/filepath"
	"testing"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/firmdb"
)

type recordingCache struct{ evicted, cleared int }

func (c *recordingCache) Evict(changes []feeddb.Change) { c.evicted += len(changes) }
func (c *recordingCache) Clear()                        { c.cleared++ }

func TestAFollowerIsTrustedOnlyWhileItCanRead(t *testing.T) {
	db, err := store.Open(t.Context(), store.Options{Path: filepath.Join(t.TempDir(), "feed.db")})
	if err != nil {
		t.Fatal(err)
	}
	cache := &recordingCache{}
	follower := NewFollower(db, cache)
	if follower.Fresh() {
		t.Error("fresh before its first read")
	}
	if err := follower.CatchUp(t.Context()); err != nil {
		t.Fatal(err)
	}
	const edits = pageSize + 5
	err = db.Write(func(tx *store.Tx) error {
		firm := &firmdb.Firm{Code: "a"}
		err := firmdb.Create(tx, firm)
		for i := 0; err == nil && i < edits; i++ {
			err = firmdb.Save(tx, firm)
		}
		return err
	})
	if err != nil || follower.CatchUp(t.Context()) != nil || cache.evicted != edits || !follower.trusted.Load() {
		t.Fatalf("evicted %d of %d: %v", cache.evicted, edits, err)
	}

	// After a restore, the same id belongs to another row.
	follower.at.createdAt--
	if err := follower.CatchUp(t.Context()); err != nil || cache.cleared != 2 {
		t.Errorf("cleared %d times, want at the start and after the restore: %v", cache.cleared, err)
	}

	if err := db.Close(); err != nil {
		t.Fatal(err)
	}
	if follower.CatchUp(t.Context()) == nil || follower.Fresh() {
		t.Error("fresh without a database")
	}
}
