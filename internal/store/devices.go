package store

import "gorm.io/gorm"

// TrustedDevice is a browser that need not give the second factor.
type TrustedDevice struct {
	ID         int64   `json:"id"`
	UserID     ID      `json:"-"`
	TokenHash  string  `json:"-"`
	IP         string  `json:"ip"`
	UserAgent  string  `json:"userAgent"`
	Strikes    Strikes `json:"-" gorm:"embedded"`
	CreatedAt  Time    `json:"createdAt" gorm:"autoCreateTime:false"`
	LastUsedAt Time    `json:"lastUsedAt"`
	ExpiresAt  Time    `json:"expiresAt"`
}

func (r Reader) devicesOf(userID ID, now Time) *gorm.DB {
	return r.query().Table("trusted_devices").Where("user_id = ? AND expires_at > ?", userID, now)
}

// TrustedDevice returns the user's unexpired device that has this token.
func (r Reader) TrustedDevice(userID ID, tokenHash string, now Time) (*TrustedDevice, error) {
	return one[TrustedDevice](r.devicesOf(userID, now).Where("token_hash = ?", tokenHash))
}

// TrustedDevices lists a user's unexpired devices, newest first.
func (r Reader) TrustedDevices(userID ID, now Time, window Window) (Page[TrustedDevice], error) {
	return listing[TrustedDevice]{
		owner:       userID,
		matches:     func() *gorm.DB { return r.devicesOf(userID, now) },
		order:       []string{"id"},
		newestFirst: true,
		position:    func(d *TrustedDevice) []int64 { return []int64{d.ID} },
	}.page(r, window)
}

// CreateTrustedDevice stores a device and fills in its id.
func (tx *Tx) CreateTrustedDevice(device *TrustedDevice) error { return tx.insert(device) }

// SaveTrustedDevice stores a device's strikes and last use.
func (tx *Tx) SaveTrustedDevice(device *TrustedDevice) error {
	columns := device.Strikes.columns("")
	columns["last_used_at"] = device.LastUsedAt
	return failure(tx.query().Table("trusted_devices").Where("id = ?", device.ID).Updates(columns).Error)
}

// ClearDeviceStrikes unlocks a user's devices.
func (tx *Tx) ClearDeviceStrikes(userID ID) error {
	return tx.exec("UPDATE trusted_devices SET failures = 0, failing_since = 0, lock_until = 0, clearings = clearings + 1 WHERE user_id = ?", userID)
}

// KeepRecentDevices forgets all but the n devices that a user has used last, and says how many went.
func (tx *Tx) KeepRecentDevices(userID ID, n int) (int64, error) {
	return tx.keepNewest("trusted_devices", "id", "last_used_at", userID, n)
}

// ForgetDevice removes one of a user's devices, and reports whether it was there.
func (tx *Tx) ForgetDevice(userID ID, id int64) (bool, error) {
	return affected(tx.query().Exec("DELETE FROM trusted_devices WHERE user_id = ? AND id = ?", userID, id))
}

// ForgetDevices removes all of a user's devices.
func (tx *Tx) ForgetDevices(userID ID) error {
	return tx.exec("DELETE FROM trusted_devices WHERE user_id = ?", userID)
}
