// Package devicedb stores trusted devices. When one is trusted is for signin/device.
package devicedb

import (
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// TrustedDevice is a browser that need not give the second factor.
type TrustedDevice struct {
	ID         int64          `json:"id"`
	UserID     store.ID       `json:"-"`
	TokenHash  string         `json:"-"`
	IP         string         `json:"ip"`
	UserAgent  string         `json:"userAgent"`
	Strikes    userdb.Strikes `json:"-" gorm:"embedded"`
	CreatedAt  store.Time     `json:"createdAt" gorm:"autoCreateTime:false"`
	LastUsedAt store.Time     `json:"lastUsedAt"`
	ExpiresAt  store.Time     `json:"expiresAt"`
}

func unexpiredOf(r store.Reader, userID store.ID, now store.Time) *gorm.DB {
	return r.ORM().Table("trusted_devices").Where("user_id = ? AND expires_at > ?", userID, now)
}

// ByToken returns the user's unexpired device that has this token.
func ByToken(r store.Reader, userID store.ID, tokenHash string, now store.Time) (*TrustedDevice, error) {
	return queries.One[TrustedDevice](unexpiredOf(r, userID, now).Where("token_hash = ?", tokenHash))
}

// List lists a user's unexpired devices, newest first.
func List(r store.Reader, userID store.ID, now store.Time, window store.Window) (store.Page[TrustedDevice], error) {
	return queries.Listing[TrustedDevice]{
		Owner:       userID,
		Matches:     func() *gorm.DB { return unexpiredOf(r, userID, now) },
		Order:       []string{"id"},
		NewestFirst: true,
		Position:    func(d *TrustedDevice) []int64 { return []int64{d.ID} },
	}.Page(r, window)
}

// Create stores a device and fills in its id.
func Create(tx *store.Tx, device *TrustedDevice) error { return queries.Insert(tx, device) }

// Save stores a device's strikes and last use.
func Save(tx *store.Tx, device *TrustedDevice) error {
	columns := device.Strikes.Columns("")
	columns["last_used_at"] = device.LastUsedAt
	return store.AsFault(tx.ORM().Table("trusted_devices").Where("id = ?", device.ID).Updates(columns).Error)
}

// ClearStrikes unlocks a user's devices.
func ClearStrikes(tx *store.Tx, userID store.ID) error {
	return queries.Exec(tx, "UPDATE trusted_devices SET failures = 0, failing_since = 0, lock_until = 0, clearings = clearings + 1 WHERE user_id = ?", userID)
}

// DeleteAllButLastUsed forgets all but the n devices that a user has used last, and says how many went.
func DeleteAllButLastUsed(tx *store.Tx, userID store.ID, n int) (int64, error) {
	return queries.DeleteAllButNewest(tx, "trusted_devices", "id", "last_used_at", userID, n)
}

// Delete removes one of a user's devices, and reports whether it was there.
func Delete(tx *store.Tx, userID store.ID, id int64) (bool, error) {
	return queries.Affected(tx.ORM().Exec("DELETE FROM trusted_devices WHERE user_id = ? AND id = ?", userID, id))
}

// DeleteAll removes all of a user's devices.
func DeleteAll(tx *store.Tx, userID store.ID) error {
	return queries.Exec(tx, "DELETE FROM trusted_devices WHERE user_id = ?", userID)
}
