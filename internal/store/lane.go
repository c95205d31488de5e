package store

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/keyturn/keyturn/internal/platform/fault"
)

// maxWalks is how many exports and verifications one firm may have under way; each holds a batch in memory.
const maxWalks = 8

// maxWaiting is how many reads of one firm may stand in line; more are refused at once.
const maxWaiting = 256

// lane lets a few reads run at once. Firms take turns, and none gets more than half of a lane that
// has room for two.
type lane struct {
	// width may change, as when the server has no room for more connections.
	width func() int

	mu      sync.Mutex
	running int
	firms   map[ID]*laneFirm
	// line holds the firms that are waiting, the next to be served first.
	line []*laneFirm
}

type laneFirm struct {
	id             ID
	running, walks int
	waiting        []chan struct{}
}

func newLane(width func() int) *lane { return &lane{width: width, firms: map[ID]*laneFirm{}} }

// change runs under the lock, and then admits whoever is due.
func (l *lane) change(id ID, edit func(*laneFirm)) {
	width := l.width()
	l.mu.Lock()
	defer l.mu.Unlock()
	firm := l.firms[id]
	if firm == nil {
		firm = &laneFirm{id: id}
		l.firms[id] = firm
	}
	edit(firm)
	for l.running < width {
		next := slices.IndexFunc(l.line, func(f *laneFirm) bool { return f.running < max(1, width/2) })
		if next < 0 {
			break
		}
		due := l.line[next]
		close(due.waiting[0])
		l.running, due.running, due.waiting = l.running+1, due.running+1, due.waiting[1:]
		l.toEndOfLine(due)
	}
	if firm.running+firm.walks+len(firm.waiting) == 0 {
		delete(l.firms, id)
	}
}

func (l *lane) toEndOfLine(firm *laneFirm) {
	if l.line = slices.DeleteFunc(l.line, func(f *laneFirm) bool { return f == firm }); len(firm.waiting) > 0 {
		l.line = append(l.line, firm)
	}
}

func (l *lane) finish(firm *laneFirm) {
	l.running, firm.running = l.running-1, firm.running-1
	l.toEndOfLine(firm)
}

// enter waits for the firm's turn. It gives fault.ErrBusy after patience, unless that is zero.
func (l *lane) enter(ctx context.Context, id ID, patience time.Duration) (leave func(), err error) {
	turn := make(chan struct{})
	l.change(id, func(firm *laneFirm) {
		if patience > 0 && len(firm.waiting) >= maxWaiting {
			err = fault.ErrBusy
		} else if firm.waiting = append(firm.waiting, turn); len(firm.waiting) == 1 {
			l.line = append(l.line, firm)
		}
	})
	if err != nil {
		return nil, err
	}
	var tired <-chan time.Time
	if patience > 0 {
		tired = time.After(patience)
	}
	select {
	case <-turn:
		return func() { l.change(id, l.finish) }, nil
	case <-tired:
		err = fault.ErrBusy
	case <-ctx.Done():
		err = AsFault(ctx.Err())
	}
	l.change(id, func(firm *laneFirm) {
		if at := slices.Index(firm.waiting, turn); at < 0 {
			// The turn came just now.
			l.finish(firm)
		} else if firm.waiting = slices.Delete(firm.waiting, at, at+1); len(firm.waiting) == 0 {
			l.toEndOfLine(firm)
		}
	})
	return nil, err
}

// borrow gives the lane's only user a second place, if there is one; else leave is nil.
func (l *lane) borrow(id ID) (leave func()) {
	width := l.width()
	l.change(id, func(firm *laneFirm) {
		if l.running == 1 && width > 1 && len(l.line) == 0 {
			l.running, firm.running = l.running+1, firm.running+1
			leave = func() { l.change(id, l.finish) }
		}
	})
	return leave
}

// beginWalk counts a read that will take many turns.
func (l *lane) beginWalk(id ID) (end func(), err error) {
	l.change(id, func(firm *laneFirm) {
		if firm.walks >= maxWalks {
			err = fault.ErrBusy
			return
		}
		firm.walks++
		end = func() { l.change(id, func(firm *laneFirm) { firm.walks-- }) }
	})
	return end, err
}

func (l *lane) waiting() (reads int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, firm := range l.line {
		reads += len(firm.waiting)
	}
	return reads
}
