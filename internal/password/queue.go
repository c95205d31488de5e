package password

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
)

const (
	maxWaiting = 256
	// reserve is further room for callers who have asked for little, so that one flood cannot fill the queue.
	reserve = 32
	maxWait = 20 * time.Second
)

type callerKey struct{}

// ForCaller says whose hashes these are: a user's, or else a network's.
func ForCaller(ctx context.Context, caller string) context.Context {
	return context.WithValue(ctx, callerKey{}, caller)
}

// queue hands out the slots. A caller has no more places in it than would keep them all busy, and
// their further hashes wait behind their own.
type queue struct {
	slots   int64
	free    *semaphore.Weighted
	waiting atomic.Int64

	mu      sync.Mutex
	callers map[string]*callerLine
}

type callerLine struct {
	places  *semaphore.Weighted
	members int64
}

func newQueue(slots int64) *queue {
	return &queue{slots: slots, free: semaphore.NewWeighted(slots), callers: map[string]*callerLine{}}
}

// move adds a hash to a caller's line or takes one away, and returns the line with its length.
func (q *queue) move(caller string, by int64) (*semaphore.Weighted, int64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	line := q.callers[caller]
	if line == nil {
		line = &callerLine{places: semaphore.NewWeighted(q.slots)}
		q.callers[caller] = line
	}
	if line.members += by; line.members == 0 {
		delete(q.callers, caller)
	}
	return line.places, line.members
}

// take waits for some slots. If it gets them, release gives them back; else release is nil.
func (q *queue) take(ctx context.Context, slots int64) (release func()) {
	caller, _ := ctx.Value(callerKey{}).(string)
	places, own := q.move(caller, 1)
	waiting := q.waiting.Add(1)
	defer q.waiting.Add(-1)
	ctx, cancel := context.WithTimeout(ctx, maxWait)
	defer cancel()
	if (waiting <= maxWaiting || waiting <= maxWaiting+reserve && own <= q.slots) && places.Acquire(ctx, 1) == nil {
		if q.free.Acquire(ctx, slots) == nil {
			return func() {
				q.free.Release(slots)
				places.Release(1)
				q.move(caller, -1)
			}
		}
		places.Release(1)
	}
	q.move(caller, -1)
	return nil
}
