package store

import "time"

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
	CreatedAt Time `gorm:"autoCreateTime:false"`
	ExpiresAt Time
}

const (
	longestAccessToken = "longest_access_token_ms"
	// feedMargin covers clocks that disagree and followers that lag.
	feedMargin = 5 * time.Minute
)

func (tx *Tx) raiseMark(name string, value int64) error {
	return tx.exec(`INSERT INTO high_water_marks (name, value) VALUES (?, ?)
		ON CONFLICT (name) DO UPDATE SET value = excluded.value WHERE high_water_marks.value < excluded.value`, name, value)
}

func (r Reader) mark(name string) (value Time, err error) {
	err = r.query().Raw("SELECT value FROM high_water_marks WHERE name = ?", name).Scan(&value).Error
	return value, failure(err)
}

// NoteAccessLifetime must precede issuing access tokens that live this long. The longest ever is
// kept, since tokens outlive a change of the setting.
func (tx *Tx) NoteAccessLifetime(lifetime time.Duration) error {
	return tx.raiseMark(longestAccessToken, lifetime.Milliseconds())
}

// TokensExpiredBy returns a time by which every access token issued so far has expired.
func (tx *Tx) TokensExpiredBy() (Time, error) {
	longest, err := tx.mark(longestAccessToken)
	return tx.Now.Add(feedMargin) + longest, err
}

func (tx *Tx) announce(change Change) (err error) {
	change.CreatedAt, change.ExpiresAt = tx.Now, tx.Now.Add(feedMargin)
	if change.Kind == ClaimsOutdated {
		if change.ExpiresAt, err = tx.TokensExpiredBy(); err != nil {
			return err
		}
	}
	tx.AddedToFeed()
	return tx.insert(&change)
}

// ChangesFrom returns up to limit changes, oldest first, starting at id itself.
func (r Reader) ChangesFrom(id int64, limit int) ([]Change, error) {
	return all[Change](r.query().Where("id >= ?", id).Order("id").Limit(limit))
}

// NewestChange returns the feed's end, which is the zero Change while the feed is empty.
func (r Reader) NewestChange() (Change, error) {
	var newest Change
	err := r.query().Order("id DESC").Limit(1).Find(&newest).Error
	return newest, failure(err)
}
