package store

// Challenge is a sign-in that waits for one more step.
type Challenge struct {
	TokenHash string `gorm:"primaryKey"`
	UserID    ID
	Step      string
	// Methods is what has been proved so far, separated by spaces.
	Methods   string
	Remember  bool
	ExpiresAt Time
}

// Challenge returns the unexpired challenge that has this token and waits for this step.
func (r Reader) Challenge(tokenHash, step string, now Time) (*Challenge, error) {
	return one[Challenge](r.query().Where("token_hash = ? AND step = ? AND expires_at > ?", tokenHash, step, now))
}

const maxChallengesPerUser = 1000

// CreateChallenge stores a challenge, in place of the user's oldest if they have too many.
func (tx *Tx) CreateChallenge(challenge *Challenge) error {
	if _, err := tx.keepNewest("challenges", "token_hash", "expires_at", challenge.UserID, maxChallengesPerUser-1); err != nil {
		return err
	}
	return tx.insert(challenge)
}

// SpendChallenge removes one challenge.
func (tx *Tx) SpendChallenge(tokenHash string) error {
	return tx.exec("DELETE FROM challenges WHERE token_hash = ?", tokenHash)
}

// DeleteChallenges removes a user's unfinished sign-ins.
func (tx *Tx) DeleteChallenges(userID ID) error {
	return tx.exec("DELETE FROM challenges WHERE user_id = ?", userID)
}
