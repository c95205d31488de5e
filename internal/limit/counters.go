// Package limit counts events in fixed windows, and lets attempts on one key take turns.
package limit

import (
	"context"
	"time"

	"github.com/ulule/limiter/v3"
	"github.com/ulule/limiter/v3/drivers/store/memory"
)

const keyPrefix = "keyturn"

// Rule allows Limit events for each key in a Window. A Limit of zero allows any number.
type Rule struct {
	Name   string
	Limit  int
	Window time.Duration
}

// Counters holds the counts of every rule. Keys must be short: hash what a client typed.
//
// Every event is counted in this process, and in Redis too when there is one. Either count can
// refuse, so a node that loses Redis goes on limiting by what it has seen itself.
type Counters struct {
	local  limiter.Store
	shared *sharedStore
	turns  turns
}

// NewCounters returns counters that are shared through Redis, unless redisURL is empty.
// They are this process's alone until Reconnect has succeeded.
func NewCounters(redisURL string) (c *Counters, err error) {
	c = &Counters{local: memory.NewStoreWithOptions(limiter.StoreOptions{Prefix: keyPrefix, CleanUpInterval: 30 * time.Second})}
	if redisURL != "" {
		c.shared, err = newSharedStore(redisURL)
	}
	return c, err
}

// Wait returns how long key must wait because it has used up its events; zero means that it has not.
func (c *Counters) Wait(ctx context.Context, rule Rule, key string) time.Duration {
	return c.ask(ctx, rule, key, limiter.Store.Peek, func(state limiter.Context) bool { return state.Remaining == 0 })
}

// Take counts an event. If that was one too many, it returns how long key must wait.
func (c *Counters) Take(ctx context.Context, rule Rule, key string) time.Duration {
	return c.ask(ctx, rule, key, limiter.Store.Get, func(state limiter.Context) bool { return state.Reached })
}

type operation func(limiter.Store, context.Context, string, limiter.Rate) (limiter.Context, error)

func (c *Counters) ask(ctx context.Context, rule Rule, key string, do operation, refuses func(limiter.Context) bool) (wait time.Duration) {
	if rule.Limit == 0 {
		return 0
	}
	key, rate := rule.Name+":"+key, limiter.Rate{Limit: int64(rule.Limit), Period: rule.Window}
	if state, err := do(c.local, ctx, key, rate); err != nil || refuses(state) {
		wait = untilReset(state, rule)
	}
	if shared := c.shared.store(); shared != nil {
		if state, err := do(shared, context.WithoutCancel(ctx), key, rate); err != nil {
			c.shared.lose(err)
		} else if refuses(state) {
			wait = max(wait, untilReset(state, rule))
		}
	}
	return wait
}

// untilReset adds the second that the limiter rounds away, so that a client who waits is let in.
func untilReset(state limiter.Context, rule Rule) time.Duration {
	return min(max(time.Until(time.Unix(state.Reset+1, 0)), time.Second), rule.Window)
}
