package limit

import (
	"context"
	"crypto/rand"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/keyturn/keyturn/internal/platform/fault"
)

const (
	maxWaitingForKey = 256
	// turnLease frees an account whose turn was held by a node that died.
	turnLease   = 10 * time.Second
	turnPoll    = 10 * time.Millisecond
	maxTurnWait = 25 * time.Second
)

// turns is a lock for each key that is in use.
type turns struct {
	mu     sync.Mutex
	queues map[string]*queue
}

type queue struct {
	holder  chan struct{}
	members int
}

// Turn waits until nobody else is acting on key, so that parallel guesses get no more tries than
// serial ones. Call done to pass the turn on. A queue that is too long gives fault.ErrBusy.
func (c *Counters) Turn(ctx context.Context, key string) (done func(), err error) {
	ctx, cancel := context.WithTimeout(ctx, maxTurnWait)
	defer cancel()
	doneHere, err := c.turns.take(ctx, key)
	if err != nil || c.shared == nil {
		return doneHere, err
	}
	doneEverywhere, err := c.shared.turn(ctx, key)
	if err != nil {
		doneHere()
		return nil, err
	}
	return func() {
		doneEverywhere()
		doneHere()
	}, nil
}

func (t *turns) take(ctx context.Context, key string) (done func(), err error) {
	q := t.join(key)
	if q == nil {
		return nil, fault.ErrBusy
	}
	select {
	case q.holder <- struct{}{}:
		return func() {
			<-q.holder
			t.leave(key, q)
		}, nil
	case <-ctx.Done():
		t.leave(key, q)
		return nil, fault.ErrBusy
	}
}

func (t *turns) join(key string) *queue {
	t.mu.Lock()
	defer t.mu.Unlock()
	q := t.queues[key]
	if q == nil {
		if t.queues == nil {
			t.queues = map[string]*queue{}
		}
		q = &queue{holder: make(chan struct{}, 1)}
		t.queues[key] = q
	}
	if q.members > maxWaitingForKey {
		return nil
	}
	q.members++
	return q
}

func (t *turns) leave(key string, q *queue) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if q.members--; q.members == 0 {
		delete(t.queues, key)
	}
}

var releaseTurn = redis.NewScript(`if redis.call("GET", KEYS[1]) == ARGV[1] then redis.call("DEL", KEYS[1]) end return 0`)

// turn extends a turn that this node holds to all nodes. Without Redis the local one must do.
func (s *sharedStore) turn(ctx context.Context, key string) (done func(), err error) {
	key, holder := "turn:"+key, rand.Text()
	take := func(ctx context.Context, c *deployment) error {
		taken, err := c.SetNX(ctx, c.prefix+":"+key, holder, turnLease).Result()
		if taken {
			// Tried even after another call has failed, or the account would wait out the lease.
			done = func() {
				if err := releaseTurn.Run(context.WithoutCancel(ctx), c, []string{c.prefix + ":" + key}, holder).Err(); err != nil {
					s.lose(err)
				}
			}
		}
		return err
	}
	for s.call(ctx, key, take) {
		if done != nil {
			return done, nil
		}
		select {
		case <-ctx.Done():
			return nil, fault.ErrBusy
		case <-time.After(turnPoll):
		}
	}
	return func() {}, nil
}
