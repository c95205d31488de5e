// Package challengedb stores the sign-ins that wait for a step, and the signed states that have been
// used up. Which step comes next is for signin.
package challengedb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// Challenge is a sign-in that waits for one more step.
type Challenge struct {
	TokenHash string `gorm:"primaryKey"`
	UserID    store.ID
	// MembershipID is the firm that the sign-in leads into, unless it is to accept the invitation with InvitationHash.
	MembershipID   store.ID
	InvitationHash string
	Step           string
	// Methods is what has been proved so far, separated by spaces.
	Methods string
	// Proved is as in a session.
	Proved    sessiondb.Credentials
	Remember  bool
	ExpiresAt store.Time
}

// ByToken returns the unexpired challenge that has this token and waits for this step.
func ByToken(r store.Reader, tokenHash, step string, now store.Time) (*Challenge, error) {
	return queries.One[Challenge](r.ORM().Where("token_hash = ? AND step = ? AND expires_at > ?", tokenHash, step, now))
}

const maxChallengesPerUser = 1000

// Create stores a challenge, in place of the user's oldest if they have too many.
func Create(tx *store.Tx, challenge *Challenge) error {
	if _, err := queries.DeleteAllButNewest(tx, "challenges", "token_hash", "expires_at", challenge.UserID, maxChallengesPerUser-1); err != nil {
		return err
	}
	return queries.Insert(tx, challenge)
}

// Spend removes one challenge.
func Spend(tx *store.Tx, tokenHash string) error {
	return queries.Exec(tx, "DELETE FROM challenges WHERE token_hash = ?", tokenHash)
}
