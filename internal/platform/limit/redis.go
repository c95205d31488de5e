package limit

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/ulule/limiter/v3"
)

const (
	// redisLimit is for one exchange, and callLimit for a call with a cluster's redirections.
	redisLimit = time.Second
	callLimit  = 2 * redisLimit
)

// sharedStore is the counters in Redis. After a failure it is left alone until Reconnect
// succeeds, so that requests do not each wait for a server that is gone.
type sharedStore struct {
	target    *target
	connected atomic.Pointer[deployment]
	// failedKey leads the next probe to the shard of a cluster that failed, which may be the only one.
	failedKey atomic.Value

	mu sync.Mutex
	// found outlives a failure, since its client has learnt of servers that the URL does not name.
	found *deployment
}

type quietLogger struct{}

func (quietLogger) Printf(context.Context, string, ...any) {}

func init() {
	// The client would write its own, unstructured line for every failed dial.
	redis.SetLogger(quietLogger{})
}

func newSharedStore(url string) (*sharedStore, error) {
	target, err := parseTarget(url)
	if err != nil {
		return nil, err
	}
	return &sharedStore{target: target}, nil
}

// call reports whether Redis did what was asked. There may be no Redis, or it may be away.
func (s *sharedStore) call(ctx context.Context, key string, do func(ctx context.Context, c *deployment) error) bool {
	if s == nil {
		return false
	}
	c := s.connected.Load()
	if c == nil {
		return false
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), callLimit)
	defer cancel()
	err := do(ctx, c)
	if err != nil {
		s.failedKey.Store(c.prefix + ":" + key)
		s.lose(err)
	}
	return err == nil
}

func (s *sharedStore) add(ctx context.Context, key string, events int64, rate limiter.Rate) (state limiter.Context, shared bool) {
	shared = s.call(ctx, key, func(ctx context.Context, c *deployment) (err error) {
		if events == 0 {
			state, err = c.counts.Peek(ctx, key, rate)
		} else {
			state, err = c.counts.Increment(ctx, key, events, rate)
		}
		return err
	})
	return state, shared
}

func (s *sharedStore) lose(cause error) {
	if s.connected.Swap(nil) != nil {
		slog.Warn("Redis is unreachable; this node limits attempts by itself until it is back", "error", cause)
	}
}

// Reconnect starts or resumes sharing the counters. Call it periodically.
func (c *Counters) Reconnect(ctx context.Context) error {
	s := c.shared
	if s == nil {
		return nil
	}
	was := s.connected.Load()
	now, err := s.connect(ctx)
	switch {
	case ctx.Err() != nil:
	case err != nil:
		s.lose(err)
		return fmt.Errorf("this node limits attempts by itself: %w", withAdvice(err))
	case was == nil:
		s.connected.Store(now)
		slog.Info("Redis is reachable; attempts are limited across nodes", "through", now.description)
	}
	return nil
}

// connect returns a deployment that has just counted.
func (s *sharedStore) connect(ctx context.Context) (found *deployment, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.found == nil {
		if s.found, err = s.target.discover(ctx); err != nil {
			return nil, err
		}
	}
	probe := "probes"
	if failed, ok := s.failedKey.Load().(string); ok {
		probe += ":{" + failed + "}"
	}
	ctx, cancel := context.WithTimeout(ctx, 2*callLimit)
	defer cancel()
	// A replica, or a server that is out of memory, answers a ping but counts nothing.
	found = s.found
	_, err = found.counts.Get(ctx, probe, limiter.Rate{Limit: 1, Period: time.Minute})
	if shards, ok := s.found.UniversalClient.(*redis.ClusterClient); err != nil && ok {
		shards.ReloadState(ctx)
	} else if err != nil && s.found.mode == standalone {
		// It may come back as something else.
		_, s.found = s.found.Close(), nil
	}
	return found, err
}

// Shared reports whether the counters are being shared through Redis.
func (c *Counters) Shared() bool { return c.shared != nil && c.shared.connected.Load() != nil }

// Close disconnects from Redis.
func (c *Counters) Close() error {
	if c.shared == nil {
		return nil
	}
	c.shared.mu.Lock()
	defer c.shared.mu.Unlock()
	if c.shared.found == nil {
		return nil
	}
	return c.shared.found.Close()
}
