package revocation

import (
	"context"
	"time"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
)

// Revocation tells other services to refuse a session's tokens, or a user's tokens below a version.
type Revocation struct {
	Type      string `json:"type"`
	SessionID string `json:"sid,omitempty"`
	UserID    int64  `json:"userId,omitempty"`
	Version   int64  `json:"ver,omitempty"`
	// Until is when every token that this concerns has expired.
	Until store.Time `json:"until"`
}

// Page is a stretch of the feed.
type Page struct {
	Revocations []Revocation `json:"revocations"`
	NextCursor  string       `json:"nextCursor"`
	More        bool         `json:"more"`
	// Reset says that the page starts at the oldest kept row rather than at the cursor.
	Reset bool `json:"reset"`
}

// Revocations returns what follows a cursor, waiting up to wait for there to be something.
func (f *Follower) Revocations(ctx context.Context, cursorText string, limit int, wait time.Duration) (Page, error) {
	at, known := parseCursor(cursorText)
	page := Page{Revocations: []Revocation{}, Reset: !known}
	timeout := time.NewTimer(wait)
	defer timeout.Stop()
	for waited := wait == 0; ; {
		if page.Reset {
			at = cursor{}
		}
		grown := *f.grown.Load()
		changes, known, err := f.after(ctx, at, limit)
		if err != nil {
			return page, err
		}
		if !known {
			page.Reset = true
			continue
		}
		for _, change := range changes {
			at = cursorAt(change)
			switch change.Kind {
			case feeddb.SessionEnded:
				page.Revocations = append(page.Revocations, Revocation{Type: change.Kind, SessionID: change.SessionID, Until: change.ExpiresAt})
			case feeddb.ClaimsOutdated:
				page.Revocations = append(page.Revocations, Revocation{Type: change.Kind, UserID: change.UserID, Version: change.Version, Until: change.ExpiresAt})
			}
		}
		page.NextCursor, page.More = at.String(), len(changes) == limit
		if page.Reset || page.More || len(page.Revocations) > 0 || waited {
			return page, nil
		}
		select {
		case <-grown:
			continue
		case <-timeout.C:
			// An empty page vouches for the present, which a node that is behind must look at first.
			if waited = true; !f.Fresh() {
				continue
			}
		case <-ctx.Done():
		case <-f.closed:
		}
		return page, nil
	}
}

func (f *Follower) after(ctx context.Context, at cursor, limit int) (changes []feeddb.Change, known bool, err error) {
	select {
	case f.askers <- struct{}{}:
		defer func() { <-f.askers }()
		return at.next(f.db.Read(ctx), limit)
	case <-ctx.Done():
		return nil, false, fault.Storage(ctx.Err())
	}
}
