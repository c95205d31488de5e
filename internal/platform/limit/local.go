package limit

import (
	"strings"
	"sync"
	"time"

	"github.com/ulule/limiter/v3"
	"github.com/ulule/limiter/v3/drivers/store/common"
)

const (
	// maxKeys bounds each rule by itself, so that a flood under one cannot push out another's counts.
	maxKeys = 100_000
	// sampled is how many counts are looked at whenever one is added.
	sampled = 8
)

// localCounts is this process's counts. The limiter's own memory store grows with every name and
// address that a caller makes up.
type localCounts struct {
	mu    sync.Mutex
	rules map[string]map[string]*window
}

type window struct {
	events int64
	ends   time.Time
}

func (l *localCounts) add(now time.Time, rule, key string, events int64, rate limiter.Rate) limiter.Context {
	l.mu.Lock()
	defer l.mu.Unlock()
	current := l.rules[rule][key]
	if current == nil || !now.Before(current.ends) {
		if current = (&window{ends: now.Add(rate.Period)}); events > 0 {
			l.withRoom(now, rule)[strings.Clone(key)] = current
		}
	}
	current.events += events
	return common.GetContextFromState(now, rate, current.ends, current.events)
}

// withRoom drops the windows of a random sample that have ended and, if the rule is still full,
// the one with the fewest events: a flood of new keys then displaces itself.
func (l *localCounts) withRoom(now time.Time, rule string) map[string]*window {
	if l.rules == nil {
		l.rules = map[string]map[string]*window{}
	}
	if l.rules[rule] == nil {
		l.rules[rule] = map[string]*window{}
	}
	windows, least, seen := l.rules[rule], "", 0
	var fewest *window
	for key, w := range windows {
		if !now.Before(w.ends) {
			delete(windows, key)
		} else if fewest == nil || w.events < fewest.events {
			least, fewest = key, w
		}
		if seen++; seen == sampled {
			break
		}
	}
	if len(windows) >= maxKeys {
		delete(windows, least)
	}
	return windows
}
