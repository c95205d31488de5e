package store

import "gorm.io/gorm"

// APIKey lets a script act for its owner within scopes.
type APIKey struct {
	ID     int64
	UserID ID
	Name   string
	// Prefix is the start of the key, by which its owner recognises it.
	Prefix    string
	TokenHash string
	// Scopes is separated by spaces.
	Scopes     string
	CreatedAt  Time `gorm:"autoCreateTime:false"`
	LastUsedAt Time
	ExpiresAt  Time
}

func (r Reader) liveAPIKeys(now Time) *gorm.DB {
	return r.query().Table("api_keys").Where("expires_at = 0 OR expires_at > ?", now)
}

// APIKey returns the unexpired key that has this token.
func (r Reader) APIKey(tokenHash string, now Time) (*APIKey, error) {
	return one[APIKey](r.liveAPIKeys(now).Where("token_hash = ?", tokenHash))
}

// HasAPIKey reports whether the key with this id is neither revoked nor expired.
func (r Reader) HasAPIKey(id int64, now Time) (bool, error) {
	return exists(r.liveAPIKeys(now).Where("id = ?", id))
}

// APIKeyCount returns how many unexpired keys a user has.
func (r Reader) APIKeyCount(userID ID, now Time) (int64, error) {
	return count(r.liveAPIKeys(now).Where("user_id = ?", userID))
}

// APIKeys lists a user's unexpired keys, newest first.
func (r Reader) APIKeys(userID ID, now Time, window Window) (Page[APIKey], error) {
	return listing[APIKey]{
		owner:       userID,
		matches:     func() *gorm.DB { return r.liveAPIKeys(now).Where("user_id = ?", userID) },
		order:       []string{"id"},
		newestFirst: true,
		position:    func(k *APIKey) []int64 { return []int64{k.ID} },
	}.page(r, window)
}

// CreateAPIKey stores a key and fills in its id.
func (tx *Tx) CreateAPIKey(key *APIKey) error { return tx.insert(key) }

// TouchAPIKey records that a key was used now.
func (tx *Tx) TouchAPIKey(id int64) error {
	return tx.exec("UPDATE api_keys SET last_used_at = ? WHERE id = ?", tx.Now, id)
}

// DeleteAPIKey removes one of a user's keys, and reports whether it was there.
func (tx *Tx) DeleteAPIKey(userID ID, id int64) (bool, error) {
	return affected(tx.query().Exec("DELETE FROM api_keys WHERE user_id = ? AND id = ?", userID, id))
}

// DeleteAPIKeys removes all of a user's keys.
func (tx *Tx) DeleteAPIKeys(userID ID) error {
	return tx.exec("DELETE FROM api_keys WHERE user_id = ?", userID)
}
