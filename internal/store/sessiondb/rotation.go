package sessiondb

import "github.com/keyturn/keyturn/internal/store"

// RefreshToken is where a session's rotation stands; the tokens themselves are never stored.
// The parent is the last token that was used, and its children are those handed out for it.
type RefreshToken struct {
	SessionID string `gorm:"primaryKey"`
	Salt      string
	Rotation  `gorm:"embedded"`
	// These are the Client who first presented the parent, the last other one to recover from it, and the last before both.
	PresentedBy, RecoveredBy, EarlierClient string
	// RotatedAt is when the newest child was made.
	RotatedAt  store.Time
	LastUsedAt store.Time
}

// Rotation is what making a child stores.
type Rotation struct {
	// Generation is the newest child's, and the other two count back from it.
	Generation, ParentDistance, OlderSiblings int64
	KeyID                                     string
	// Recoverable says that the client cannot be blamed for losing the answer.
	Recoverable bool
	// RequestKey and Client are hashes of the request's Idempotency-Key, and of its browser and network.
	RequestKey string
	Client     string `gorm:"-"`
}

// Parent returns the parent's generation.
func (r Rotation) Parent() int64 { return r.Generation - r.ParentDistance }

// FirstChild returns the generation of the oldest child that is still good.
func (r Rotation) FirstChild() int64 { return r.Generation - r.OlderSiblings }

const advanceSQL = `UPDATE refresh_tokens SET generation = $1, parent_distance = $2, older_siblings = CAST($3 AS BIGINT), key_id = $4,
	recoverable = $5, request_key = $6,
	presented_by = CASE WHEN CAST($3 AS BIGINT) = 0 THEN CAST($7 AS TEXT) ELSE presented_by END,
	recovered_by = CASE WHEN CAST($3 AS BIGINT) = 0 THEN '' WHEN presented_by = CAST($7 AS TEXT) THEN recovered_by ELSE CAST($7 AS TEXT) END,
	earlier_client = CASE WHEN CAST($3 AS BIGINT) = 0 THEN COALESCE(NULLIF(recovered_by, ''), presented_by) ELSE earlier_client END,
	rotated_at = $8, last_used_at = $8
	WHERE session_id = CAST($9 AS TEXT) AND generation < $1 AND (SELECT claims_version FROM users WHERE id = $10) = $11`

// Advance stores a new child, provided that it is the newest and that the user's claims are still
// those in stored. It is one statement, so of two racers only one succeeds.
func Advance(tx *store.Tx, stored *WithUser, to Rotation) (bool, error) {
	result, err := tx.ExecPrepared(advanceSQL, to.Generation, to.ParentDistance, to.OlderSiblings, to.KeyID, to.Recoverable, to.RequestKey, to.Client,
		int64(tx.Now), stored.ID, int64(stored.UserID), stored.User.ClaimsVersion)
	if err != nil {
		return false, store.AsFault(err)
	}
	rows, err := result.RowsAffected()
	return rows == 1, store.AsFault(err)
}
