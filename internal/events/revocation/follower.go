// Package revocation follows the table of changes: for this node's cache, and for other services. It adds
// no row to that table, and ends nothing.
package revocation

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
)

const (
	// PollInterval is how often CatchUp must be called to see other processes' changes in time.
	PollInterval = 200 * time.Millisecond
	// trustFor is the promise: a change made anywhere holds here within this time.
	trustFor  = time.Second
	readLimit = 2 * time.Second
	pageSize  = 1000
	maxAskers = 2
)

// Cache is what a Follower keeps up to date.
type Cache interface {
	Evict(changes []feeddb.Change)
	Clear()
}

// Follower reads the feed as it grows.
type Follower struct {
	db      *store.DB
	cache   Cache
	started time.Time

	reading sync.Mutex
	at      cursor
	located bool

	// caughtUp is when the last complete read began, counted from started; zero is never.
	caughtUp atomic.Int64
	trusted  atomic.Bool
	// moves is the database's count when the cache was last cleared.
	moves atomic.Uint64
	// askers bounds the reads for other services, who all wake at one change.
	askers chan struct{}
	grown  atomic.Pointer[chan struct{}]
	closed chan struct{}
}

// NewFollower returns a follower that is not Fresh until CatchUp has run.
func NewFollower(db *store.DB, cache Cache) *Follower {
	f := &Follower{db: db, cache: cache, started: time.Now(), closed: make(chan struct{}), askers: make(chan struct{}, maxAskers)}
	f.grown.Store(new(make(chan struct{})))
	return f
}

// Fresh reports whether the cache may be believed.
func (f *Follower) Fresh() bool {
	return f.trusted.Load() && f.Lag() < trustFor && f.moves.Load() == f.db.Moves()
}

// Lag returns how old this node's view of the feed is.
func (f *Follower) Lag() time.Duration {
	return time.Since(f.started) - time.Duration(f.caughtUp.Load())
}

// CatchUp evicts whatever has changed. If it fails, the cache is not believed until it succeeds.
func (f *Follower) CatchUp(ctx context.Context) error {
	f.reading.Lock()
	defer f.reading.Unlock()
	ctx, cancel := context.WithTimeout(ctx, readLimit)
	defer cancel()
	began, before, moves := time.Since(f.started), f.at, f.db.Moves()
	// A new primary may lack sessions that the old one had, and no row of the feed says so.
	moved := moves != f.moves.Load()
	f.located = f.located && !moved
	err := f.read(f.db.Read(ctx))
	if err == nil {
		f.caughtUp.Store(int64(began))
		f.moves.Store(moves)
	}
	// A long poll that went on waiting without a database would tell its service that nothing had been revoked.
	if wasTrusted := f.trusted.Swap(err == nil); f.at != before || wasTrusted && (moved || err != nil) {
		close(*f.grown.Swap(new(make(chan struct{}))))
	}
	return err
}

func (f *Follower) read(r store.Reader) error {
	// After a long gap, rows that were never seen may have been purged.
	f.located = f.located && f.Lag() < time.Minute
	for f.located {
		changes, known, err := f.at.next(r, pageSize)
		if err != nil {
			return err
		}
		if f.located = known; known && len(changes) > 0 {
			f.cache.Evict(changes)
			f.at = cursorAt(changes[len(changes)-1])
		}
		if known && len(changes) < pageSize {
			return nil
		}
	}
	newest, err := feeddb.Newest(r)
	if err != nil {
		return err
	}
	f.cache.Clear()
	f.at, f.located = cursorAt(newest), true
	return nil
}

// Close ends every long poll.
func (f *Follower) Close() { close(f.closed) }
