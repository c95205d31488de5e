package sessiondb

import (
	"time"

	"github.com/keyturn/keyturn/internal/store"
)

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

// Step is an Advance to the only child of the token that was presented.
type Step struct {
	From *WithUser
	To   Rotation
	// Made is the outcome.
	Made bool
	at   store.Time
}

const (
	stepSQL = `UPDATE refresh_tokens SET generation = ?, parent_distance = 1, older_siblings = 0, key_id = ?, recoverable = ?, request_key = ?,
		presented_by = ?, recovered_by = '', earlier_client = COALESCE(NULLIF(recovered_by, ''), presented_by), rotated_at = ?, last_used_at = ?
		WHERE session_id = ? AND generation < ? AND (SELECT claims_version FROM users WHERE id = ?) = ?`
	// Of two steps of one session, PostgreSQL takes either and returns its place.
	stepsSQL = `UPDATE refresh_tokens SET generation = s.generation, parent_distance = 1, older_siblings = 0, key_id = s.key_id, recoverable = s.recoverable,
		request_key = s.request_key, presented_by = s.client, recovered_by = '', earlier_client = COALESCE(NULLIF(recovered_by, ''), presented_by),
		rotated_at = $9, last_used_at = $9
		FROM unnest($1::text[], $2::bigint[], $3::text[], $4::boolean[], $5::text[], $6::text[], $7::bigint[], $8::bigint[])
			WITH ORDINALITY AS s (id, generation, key_id, recoverable, request_key, client, user_id, claims_version, place)
		WHERE session_id = ANY ($1) AND session_id = s.id AND refresh_tokens.generation < s.generation
			AND (SELECT claims_version FROM users WHERE users.id = s.user_id) = s.claims_version
		RETURNING s.place`
)

// TakeSteps queues them all, for a Lead: on PostgreSQL as one statement.
func TakeSteps(tx *store.Tx, steps []*Step) {
	var ids, keyIDs, requestKeys, clients []string
	var generations, users, versions []int64
	var recoverable []bool
	for _, s := range steps {
		from, to := s.From, &s.To
		if s.Made, s.at = false, tx.Now; !tx.OnPostgres() {
			tx.Later(store.Statement{Query: stepSQL, Changed: func(rows int64) { s.Made = rows == 1 }, Args: []any{
				to.Generation, to.KeyID, to.Recoverable, to.RequestKey, to.Client, int64(tx.Now), int64(tx.Now), from.ID, to.Generation, int64(from.UserID), from.User.ClaimsVersion,
			}})
			continue
		}
		ids, generations, keyIDs, recoverable = append(ids, from.ID), append(generations, to.Generation), append(keyIDs, to.KeyID), append(recoverable, to.Recoverable)
		requestKeys, clients = append(requestKeys, to.RequestKey), append(clients, to.Client)
		users, versions = append(users, int64(from.UserID)), append(versions, from.User.ClaimsVersion)
	}
	if ids == nil {
		return
	}
	tx.Later(store.Statement{
		Query: stepsSQL, Args: []any{ids, generations, keyIDs, recoverable, requestKeys, clients, users, versions, int64(tx.Now)},
		Scan: func(scan func(...any) error) error {
			var place int
			err := scan(&place)
			if err == nil {
				steps[place-1].Made = true
			}
			return err
		},
	})
}

// StartGrace is for a step that was made. It was stamped before the lock was had, and a long wait must not use up its grace.
func StartGrace(tx *store.Tx, s *Step) {
	if tx.Now.Sub(s.at) > 250*time.Millisecond {
		tx.Later(store.Statement{Query: "UPDATE refresh_tokens SET rotated_at = $1 WHERE session_id = $2", Args: []any{int64(tx.Now), s.From.ID}})
	}
}
