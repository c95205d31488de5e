// Package limit counts events in fixed windows, and lets attempts on one key take turns. Counts live in
// memory or in Redis. What is limited, and how strictly, is for the caller.
package limit

import (
	"context"
	"time"

	"github.com/ulule/limiter/v3"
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
	local  localCounts
	shared *sharedStore
	turns  turns
}

// NewCounters returns counters that are shared through Redis, unless redisURL is empty.
// They are this process's alone until Reconnect has succeeded.
func NewCounters(redisURL string) (c *Counters, err error) {
	c = &Counters{}
	if redisURL != "" {
		c.shared, err = newSharedStore(redisURL)
	}
	return c, err
}

// Wait returns how long key must wait because it has used up its events; zero means that it has not.
func (c *Counters) Wait(ctx context.Context, rule Rule, key string) time.Duration {
	return c.ask(ctx, rule, key, 0, func(state limiter.Context) bool { return state.Remaining == 0 })
}

// Take counts an event. If that was one too many, it returns how long key must wait.
func (c *Counters) Take(ctx context.Context, rule Rule, key string) time.Duration {
	return c.ask(ctx, rule, key, 1, func(state limiter.Context) bool { return state.Reached })
}

// ask adds events, which may be none, to both counts.
func (c *Counters) ask(ctx context.Context, rule Rule, key string, events int64, refuses func(limiter.Context) bool) (wait time.Duration) {
	if rule.Limit == 0 {
		return 0
	}
	rate := limiter.Rate{Limit: int64(rule.Limit), Period: rule.Window}
	if state := c.local.add(time.Now(), rule.Name, key, events, rate); refuses(state) {
		wait = untilReset(state, rule)
	}
	if state, shared := c.shared.add(ctx, rule.Name+":"+key, events, rate); shared && refuses(state) {
		wait = max(wait, untilReset(state, rule))
	}
	return wait
}

// untilReset adds the second that the limiter rounds away, so that a client who waits is let in.
func untilReset(state limiter.Context, rule Rule) time.Duration {
	return min(max(time.Until(time.Unix(state.Reset+1, 0)), time.Second), rule.Window)
}
