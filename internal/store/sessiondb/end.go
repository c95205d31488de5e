package sessiondb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// End ends one of a user's sessions, and reports whether there was one.
func End(tx *store.Tx, userID store.ID, id string) (bool, error) {
	ended, err := EndWhere(tx, "user_id = ? AND id = ?", userID, id)
	return ended > 0, err
}

// EndAllOf ends a user's sessions, but for the one named, if any.
func EndAllOf(tx *store.Tx, userID store.ID, except string) error {
	_, err := EndWhere(tx, "user_id = ? AND id <> ?", userID, except)
	return err
}

// EndStalest ends the n of a user's sessions that have gone unused for longest, expired ones first.
func EndStalest(tx *store.Tx, userID store.ID, n int) error {
	_, err := EndWhere(tx, `id IN (SELECT id FROM sessions JOIN refresh_tokens ON session_id = id WHERE user_id = ?
		ORDER BY expires_at > ?, last_used_at, created_at LIMIT ?)`, userID, tx.Now, n)
	return err
}

// EndUnderKey ends the sessions whose refresh token was made with this key.
func EndUnderKey(tx *store.Tx, keyID string) error {
	_, err := EndWhere(tx, "id IN (SELECT session_id FROM refresh_tokens WHERE key_id = ?)", keyID)
	return err
}

// FirmSessions is a number of one firm's sessions.
type FirmSessions struct {
	FirmID   store.ID
	Sessions int64
}

// EndAllIn ends the sessions of all users within scope, but for the one named, and counts them.
func EndAllIn(tx *store.Tx, scope store.Scope, except string) ([]FirmSessions, error) {
	ended, err := queries.All[FirmSessions](userdb.InScope(tx.Reader, scope).Joins("JOIN sessions ON sessions.user_id = users.id").Where("sessions.id <> ?", except).
		Select("firm_id, count(*) AS sessions").Group("firm_id").Order("firm_id"))
	if err == nil {
		_, err = EndWhere(tx, "id <> ? AND user_id IN (?)", except, userdb.InScope(tx.Reader, scope).Select("users.id"))
	}
	return ended, err
}

// EndWhere is the only way for an unexpired session to go, so the feed misses none. It is for other tables' packages.
func EndWhere(tx *store.Tx, condition string, args ...any) (int64, error) {
	until, err := feeddb.TokensExpiredBy(tx)
	if err != nil {
		return 0, err
	}
	announced := tx.ORM().Exec(`INSERT INTO changes (kind, session_id, user_id, version, created_at, expires_at)
		SELECT CAST(? AS TEXT), id, user_id, 0, CAST(? AS BIGINT), CAST(? AS BIGINT) FROM sessions WHERE `+condition,
		append([]any{feeddb.SessionEnded, tx.Now, until}, args...)...)
	if announced.RowsAffected == 0 || announced.Error != nil {
		return 0, store.AsFault(announced.Error)
	}
	tx.AddedToFeed()
	return announced.RowsAffected, queries.Exec(tx, "DELETE FROM sessions WHERE "+condition, args...)
}
