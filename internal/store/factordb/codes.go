// Package factordb stores second factors: TOTP secrets, backup codes and passkeys. It checks no code
// and no signature.
package factordb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// TOTPFactor is a user's encrypted TOTP secret.
type TOTPFactor struct {
	UserID   store.ID `gorm:"primaryKey;autoIncrement:false"`
	Sealed   string
	LastStep int64
	// ExpiresAt is set while the enrolment waits for its first code.
	ExpiresAt store.Time
}

// TableName implements GORM's naming hook.
func (TOTPFactor) TableName() string { return "totp_factors" }

// BackupCode is the hash of one unspent code.
type BackupCode struct {
	UserID store.ID
	Hash   string
}

// TOTPOf returns a user's secret, confirmed or not.
func TOTPOf(r store.Reader, userID store.ID) (*TOTPFactor, error) {
	return queries.One[TOTPFactor](r.ORM().Where("user_id = ?", userID))
}

// PutTOTP stores a secret in place of the user's earlier one.
func PutTOTP(tx *store.Tx, factor *TOTPFactor) error {
	if err := DeleteTOTP(tx, factor.UserID); err != nil {
		return err
	}
	return queries.Insert(tx, factor)
}

// DeleteTOTP removes a user's secret.
func DeleteTOTP(tx *store.Tx, userID store.ID) error {
	return queries.Exec(tx, "DELETE FROM totp_factors WHERE user_id = ?", userID)
}

// SpendTOTPStep marks a step used, and reports false if it or a later one already is.
func SpendTOTPStep(tx *store.Tx, userID store.ID, step int64) (bool, error) {
	return queries.Affected(tx.ORM().Exec("UPDATE totp_factors SET last_step = ? WHERE user_id = ? AND last_step < ?", step, userID, step))
}

// BackupCodes returns a user's unspent codes.
func BackupCodes(r store.Reader, userID store.ID) ([]BackupCode, error) {
	return queries.All[BackupCode](r.ORM().Where("user_id = ?", userID))
}

// PutBackupCodes replaces a user's codes; no hashes leaves none.
func PutBackupCodes(tx *store.Tx, userID store.ID, hashes []string) error {
	err := queries.Exec(tx, "DELETE FROM backup_codes WHERE user_id = ?", userID)
	for i := 0; err == nil && i < len(hashes); i++ {
		err = queries.Insert(tx, &BackupCode{UserID: userID, Hash: hashes[i]})
	}
	return err
}

// SpendBackupCode removes a code, and reports whether it was there.
func SpendBackupCode(tx *store.Tx, userID store.ID, hash string) (bool, error) {
	return queries.Affected(tx.ORM().Exec("DELETE FROM backup_codes WHERE user_id = ? AND hash = ?", userID, hash))
}

// DeleteAll removes every second factor of a user.
func DeleteAll(tx *store.Tx, userID store.ID) error {
	for _, table := range []string{"totp_factors", "passkeys", "backup_codes"} {
		if err := queries.Exec(tx, "DELETE FROM "+table+" WHERE user_id = ?", userID); err != nil {
			return err
		}
	}
	return nil
}
