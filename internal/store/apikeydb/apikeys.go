// Package apikeydb stores API keys, by the hash of their token. Who may make one is for session/apikey.
package apikeydb

import (
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// Key lets a script act for its owner within scopes.
type Key struct {
	ID     int64
	UserID store.ID
	// MembershipID is the firm that the key acts in.
	MembershipID store.ID
	Name         string
	// Prefix is the start of the key, by which its owner recognises it.
	Prefix    string
	TokenHash string
	// Scopes is separated by spaces.
	Scopes     string
	CreatedAt  store.Time `gorm:"autoCreateTime:false"`
	LastUsedAt store.Time
	ExpiresAt  store.Time
}

// TableName implements GORM's naming hook.
func (Key) TableName() string { return "api_keys" }

func unexpired(r store.Reader, now store.Time) *gorm.DB {
	return r.ORM().Table("api_keys").Where("expires_at = 0 OR expires_at > ?", now)
}

// ByToken returns the unexpired key that has this token.
func ByToken(r store.Reader, tokenHash string, now store.Time) (*Key, error) {
	return queries.One[Key](unexpired(r, now).Where("token_hash = ?", tokenHash))
}

// Exists reports whether the key with this id is neither revoked nor expired.
func Exists(r store.Reader, id int64, now store.Time) (bool, error) {
	return queries.Exists(unexpired(r, now).Where("id = ?", id))
}

// Count returns how many unexpired keys a user has.
func Count(r store.Reader, userID store.ID, now store.Time) (int64, error) {
	return queries.Count(unexpired(r, now).Where("user_id = ?", userID))
}

// List lists a user's unexpired keys, newest first: those of one membership or, for zero, of all.
func List(r store.Reader, userID, membershipID store.ID, now store.Time, window store.Window) (store.Page[Key], error) {
	return queries.Listing[Key]{
		Owner: userID,
		Matches: func() *gorm.DB {
			return queries.WhereSet(unexpired(r, now).Where("user_id = ?", userID), "membership_id", membershipID)
		},
		Order:       []string{"id"},
		NewestFirst: true,
		Position:    func(k *Key) []int64 { return []int64{k.ID} },
	}.Page(r, window)
}

// Create stores a key and fills in its id.
func Create(tx *store.Tx, key *Key) error { return queries.Insert(tx, key) }

// Touch records that a key was used now.
func Touch(tx *store.Tx, id int64) error {
	return queries.Exec(tx, "UPDATE api_keys SET last_used_at = ? WHERE id = ?", tx.Now, id)
}

// Delete removes one of a member's keys, and reports whether it was there.
func Delete(tx *store.Tx, membershipID store.ID, id int64) (bool, error) {
	return queries.Affected(tx.ORM().Exec("DELETE FROM api_keys WHERE membership_id = ? AND id = ?", membershipID, id))
}
