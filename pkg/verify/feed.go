package verify

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"strconv"
	"sync/atomic"
	"time"
)

const (
	// A short poll is what reveals a connection that died without a sound.
	pollSeconds = 2
	staleAfter  = 5 * time.Second
	// pollGap lets a busy feed gather rows, and stops a tight loop.
	pollGap    = 50 * time.Millisecond
	sweepEvery = time.Minute
)

// feed follows Keyturn's revocations. Requests read only known and currentAt;
// the rest belongs to the one goroutine that polls.
type feed struct {
	keyturn *client
	log     *slog.Logger

	known     atomic.Pointer[revocations]
	currentAt atomic.Pointer[time.Time] // nil after a failure

	cursor string
	// replacement gathers the pages of a reset, while known stays in force.
	replacement *revocations
}

type feedPage struct {
	Revocations []revocation `json:"revocations"`
	NextCursor  string       `json:"nextCursor"`
	More        bool         `json:"more"`
	Reset       bool         `json:"reset"`
}

func newFeed(keyturn *client, log *slog.Logger) *feed {
	f := &feed{keyturn: keyturn, log: log}
	f.known.Store(newRevocations())
	return f
}

func (f *feed) stale() bool {
	at := f.currentAt.Load()
	return at == nil || time.Since(*at) > staleAfter
}

func (f *feed) follow(ctx context.Context) {
	defer f.currentAt.Store(nil)
	lost, sweptAt := false, time.Now()
	for gap := pollGap; pause(ctx, gap); {
		wait := pollSeconds
		if lost {
			wait = 0
		}
		err := f.read(ctx, wait)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil:
			f.currentAt.Store(nil)
			if !lost {
				f.log.Warn("keyturn: lost the revocation feed; logouts go unseen until it is back", "error", err)
			}
			lost, gap = true, retryPause
		case lost:
			f.log.Info("keyturn: the revocation feed is back")
			lost, gap = false, pollGap
		}
		if now := time.Now(); now.Sub(sweptAt) > sweepEvery {
			f.known.Load().sweep(now)
			sweptAt = now
		}
	}
}

func (f *feed) catchUp(ctx context.Context) error { return f.read(ctx, 0) }

// read takes pages up to the feed's end, waiting that many seconds for the first.
func (f *feed) read(ctx context.Context, wait int) error {
	for ; ; wait = 0 {
		query := url.Values{"wait": {strconv.Itoa(wait)}}
		if f.cursor != "" {
			query.Set("cursor", f.cursor)
		}
		var page feedPage
		if err := f.keyturn.callAsService(ctx, http.MethodGet, "/api/auth/revocations?"+query.Encode(), nil, &page); err != nil {
			return err
		}
		if page.NextCursor == "" || (page.More && page.NextCursor == f.cursor) {
			return errors.New("the answer is not a page of the revocation feed")
		}
		f.apply(page)
		if !page.More {
			now := time.Now()
			f.currentAt.Store(&now)
			return nil
		}
	}
}

func (f *feed) apply(page feedPage) {
	f.cursor = page.NextCursor
	f.known.Load().add(page.Revocations)
	if page.Reset {
		f.replacement = newRevocations()
	}
	if f.replacement == nil {
		return
	}
	f.replacement.add(page.Revocations)
	if !page.More {
		f.known.Store(f.replacement)
		f.replacement = nil
	}
}
