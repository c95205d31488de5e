package sessiondb

import (
	"gorm.io/gorm"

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
	var ids []string
	err := tx.ORM().Raw(`SELECT id FROM sessions JOIN refresh_tokens ON session_id = id WHERE user_id = ?
		ORDER BY expires_at > ?, last_used_at, created_at LIMIT ?`, userID, tx.Now, n).Scan(&ids).Error
	if err == nil {
		_, err = EndWhere(tx, "id IN ?", ids)
	}
	return store.AsFault(err)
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

// EndAllIn ends the sessions that act within scope, but for the one named, and counts them.
func EndAllIn(tx *store.Tx, scope store.Scope, except string) ([]FirmSessions, error) {
	sessions := func() *gorm.DB {
		return userdb.InScope(tx.Reader, scope).Where("sessions.id <> ?", except).
			Joins("JOIN sessions ON sessions.user_id = memberships.user_id AND sessions.membership_id = memberships.id")
	}
	ended, err := queries.All[FirmSessions](sessions().Select("firm_id, count(*) AS sessions").Group("firm_id").Order("firm_id"))
	if err == nil {
		_, err = EndWhere(tx, "id IN (?)", sessions().Select("sessions.id"))
	}
	return ended, err
}

// EndImpersonationsFrom ends the impersonations that were opened from the sessions which meet a condition.
func EndImpersonationsFrom(tx *store.Tx, condition string, args ...any) error {
	// Usually there are none, and then the condition is never tried.
	_, err := endOnly(tx, "parent_id <> '' AND EXISTS (SELECT 1 FROM (SELECT id AS parent FROM sessions WHERE "+condition+") parents WHERE parent = sessions.parent_id)", args...)
	return err
}

// EndImpersonations ends all impersonations or, with spareSuperAdmins, those by a firm's admins.
func EndImpersonations(tx *store.Tx, spareSuperAdmins bool) (int64, error) {
	condition := "parent_id <> ''"
	if spareSuperAdmins {
		condition += " AND EXISTS (SELECT 1 FROM memberships WHERE memberships.user_id = impersonator_id AND firm_id IS NOT NULL)"
	}
	return endOnly(tx, condition)
}

// CountImpersonations counts the unexpired impersonations that were opened from a session.
func CountImpersonations(r store.Reader, parentID string, now store.Time) (int64, error) {
	return queries.Count(r.ORM().Table("sessions").Where("parent_id = ? AND parent_id <> '' AND expires_at > ?", parentID, now))
}

// EndWhere is the only way for an unexpired session to go, so the feed misses none. An impersonation
// goes with the session that it was opened from. It is for other tables' packages.
func EndWhere(tx *store.Tx, condition string, args ...any) (int64, error) {
	if err := EndImpersonationsFrom(tx, condition, args...); err != nil {
		return 0, err
	}
	return endOnly(tx, condition, args...)
}

func endOnly(tx *store.Tx, condition string, args ...any) (int64, error) {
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
