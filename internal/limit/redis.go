package limit

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/ulule/limiter/v3"
	redisstore "github.com/ulule/limiter/v3/drivers/store/redis"

	"github.com/keyturn/keyturn/internal/fault"
)

const (
	redisLimit = time.Second
	// turnLease frees an account whose turn was held by a node that died.
	turnLease = 10 * time.Second
	turnPoll  = 10 * time.Millisecond
)

// sharedStore is the counters in Redis. After a failure it is left alone until Reconnect
// succeeds, so that requests do not each wait for a server that is gone.
type sharedStore struct {
	client    *redis.Client
	connected atomic.Pointer[limiter.Store]
}

type quietLogger struct{}

func (quietLogger) Printf(context.Context, string, ...any) {}

func init() {
	// The client would write its own, unstructured line for every failed dial.
	redis.SetLogger(quietLogger{})
}

func newSharedStore(url string) (*sharedStore, error) {
	options, err := redis.ParseURL(url)
	if err != nil {
		// The client's message may quote the URL.
		return nil, errors.New("REDIS_URL has a database number or an option that is not valid")
	}
	options.DialTimeout, options.ReadTimeout, options.WriteTimeout = redisLimit, redisLimit, redisLimit
	options.MaxRetries, options.DialerRetries, options.ContextTimeoutEnabled = -1, 1, true
	return &sharedStore{client: redis.NewClient(options)}, nil
}

// store returns nil when there is no Redis, or while it is away.
func (s *sharedStore) store() limiter.Store {
	if s != nil {
		if connected := s.connected.Load(); connected != nil {
			return *connected
		}
	}
	return nil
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
	// A replica, or a server that is out of memory, answers a ping but counts nothing.
	err := s.client.Set(ctx, keyPrefix+":probe", "", time.Minute).Err()
	if err == nil && s.store() == nil {
		var store limiter.Store
		if store, err = redisstore.NewStoreWithOptions(s.client, limiter.StoreOptions{Prefix: keyPrefix}); err == nil {
			s.connected.Store(&store)
			slog.Info("Redis is reachable; attempts are limited across nodes")
		}
	}
	if err != nil && ctx.Err() == nil {
		s.lose(err)
		return fmt.Errorf("this node limits attempts by itself: %w", err)
	}
	return nil
}

// Shared reports whether the counters are being shared through Redis.
func (c *Counters) Shared() bool { return c.shared.store() != nil }

// Close disconnects from Redis.
func (c *Counters) Close() error {
	if c.shared == nil {
		return nil
	}
	return c.shared.client.Close()
}

var releaseTurn = redis.NewScript(`if redis.call("GET", KEYS[1]) == ARGV[1] then redis.call("DEL", KEYS[1]) end return 0`)

// turn extends a turn that this node holds to all nodes. Without Redis the local one must do.
func (s *sharedStore) turn(ctx context.Context, key string) (done func(), err error) {
	key, holder, patient := keyPrefix+":turn:"+key, rand.Text(), context.WithoutCancel(ctx)
	for s.store() != nil {
		switch taken, err := s.client.SetNX(patient, key, holder, turnLease).Result(); {
		case err != nil:
			s.lose(err)
		case taken:
			return func() {
				if err := releaseTurn.Run(patient, s.client, []string{key}, holder).Err(); err != nil {
					s.lose(err)
				}
			}, nil
		}
		select {
		case <-ctx.Done():
			return nil, fault.ErrBusy
		case <-time.After(turnPoll):
		}
	}
	return func() {}, nil
}
