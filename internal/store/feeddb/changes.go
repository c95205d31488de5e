// Package feeddb stores the change feed, which tells caches and other services what no longer holds.
// Only the packages of other tables add to it; events/revocation reads it.
package feeddb

import (
	"time"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// The kinds of change. Other services are told of the first two; the rest only refresh caches.
const (
	SessionEnded   = "session"
	ClaimsOutdated = "claims"
	UserEdited     = "user"
	FirmEdited     = "firm"
)

// Change is a row of the feed that tells every node, and other services, what no longer holds.
type Change struct {
	ID        int64
	Kind      string
	SessionID string
	UserID    int64
	// Version is the user's new claims version.
	Version   int64
	CreatedAt store.Time `gorm:"autoCreateTime:false"`
	ExpiresAt store.Time
}

const (
	// LongestAccessToken names the high-water mark of the access tokens' lifetime.
	LongestAccessToken = "longest_access_token_ms"
	// feedMargin covers clocks that disagree and followers that lag.
	feedMargin = 5 * time.Minute
)

// NoteAccessLifetime must precede issuing access tokens that live this long. The longest ever is
// kept, since tokens outlive a change of the setting.
func NoteAccessLifetime(tx *store.Tx, lifetime time.Duration) error {
	return queries.RaiseMark(tx, LongestAccessToken, lifetime.Milliseconds())
}

// TokensExpiredBy returns a time by which every access token issued so far has expired.
func TokensExpiredBy(tx *store.Tx) (store.Time, error) {
	longest, err := queries.Mark(tx.Reader, LongestAccessToken)
	return tx.Now.Add(feedMargin) + longest, err
}

// Announce adds a change to the feed, to be kept for as long as it can matter.
func Announce(tx *store.Tx, change Change) (err error) {
	change.CreatedAt, change.ExpiresAt = tx.Now, tx.Now.Add(feedMargin)
	if change.Kind == ClaimsOutdated {
		if change.ExpiresAt, err = TokensExpiredBy(tx); err != nil {
			return err
		}
	}
	tx.AddedToFeed()
	tx.Later(store.Statement{
		Query: "INSERT INTO changes (kind, session_id, user_id, version, created_at, expires_at) VALUES ($1, $2, $3, $4, $5, $6)",
		Args:  []any{change.Kind, change.SessionID, change.UserID, change.Version, int64(change.CreatedAt), int64(change.ExpiresAt)},
	})
	return nil
}

// From returns up to limit changes, oldest first, starting at id itself.
func From(r store.Reader, id int64, limit int) ([]Change, error) {
	return queries.All[Change](r.ORM().Where("id >= ?", id).Order("id").Limit(limit))
}

// Newest returns the feed's end, which is the zero Change while the feed is empty.
func Newest(r store.Reader) (Change, error) {
	var newest Change
	err := r.ORM().Order("id DESC").Limit(1).Find(&newest).Error
	return newest, store.AsFault(err)
}

// AccessTokensMayPredate reports whether an access token issued before then may still be unexpired.
func AccessTokensMayPredate(r store.Reader, then, now store.Time) (bool, error) {
	longest, err := queries.Mark(r, LongestAccessToken)
	return now < then+longest, err
}
