package store

// TOTPFactor is a user's encrypted TOTP secret.
type TOTPFactor struct {
	UserID   ID `gorm:"primaryKey;autoIncrement:false"`
	Sealed   string
	LastStep int64
	// ExpiresAt is set while the enrolment waits for its first code.
	ExpiresAt Time
}

// TableName implements GORM's naming hook.
func (TOTPFactor) TableName() string { return "totp_factors" }

// BackupCode is the hash of one unspent code.
type BackupCode struct {
	UserID ID
	Hash   string
}

// TOTPFactor returns a user's secret, confirmed or not.
func (r Reader) TOTPFactor(userID ID) (*TOTPFactor, error) {
	return one[TOTPFactor](r.query().Where("user_id = ?", userID))
}

// PutTOTPFactor stores a secret in place of the user's earlier one.
func (tx *Tx) PutTOTPFactor(factor *TOTPFactor) error {
	if err := tx.DeleteTOTPFactor(factor.UserID); err != nil {
		return err
	}
	return tx.insert(factor)
}

// DeleteTOTPFactor removes a user's secret.
func (tx *Tx) DeleteTOTPFactor(userID ID) error {
	return tx.exec("DELETE FROM totp_factors WHERE user_id = ?", userID)
}

// SpendTOTPStep marks a step used, and reports false if it or a later one already is.
func (tx *Tx) SpendTOTPStep(userID ID, step int64) (bool, error) {
	return affected(tx.query().Exec("UPDATE totp_factors SET last_step = ? WHERE user_id = ? AND last_step < ?", step, userID, step))
}

// BackupCodes returns a user's unspent codes.
func (r Reader) BackupCodes(userID ID) ([]BackupCode, error) {
	return all[BackupCode](r.query().Where("user_id = ?", userID))
}

// PutBackupCodes replaces a user's codes; no hashes leaves none.
func (tx *Tx) PutBackupCodes(userID ID, hashes []string) error {
	err := tx.exec("DELETE FROM backup_codes WHERE user_id = ?", userID)
	for i := 0; err == nil && i < len(hashes); i++ {
		err = tx.insert(&BackupCode{UserID: userID, Hash: hashes[i]})
	}
	return err
}

// SpendBackupCode removes a code, and reports whether it was there.
func (tx *Tx) SpendBackupCode(userID ID, hash string) (bool, error) {
	return affected(tx.query().Exec("DELETE FROM backup_codes WHERE user_id = ? AND hash = ?", userID, hash))
}

// DeleteFactors removes every second factor of a user.
func (tx *Tx) DeleteFactors(userID ID) error {
	return tx.deleteOwned([]string{"totp_factors", "passkeys", "backup_codes"}, "user_id = ?", userID)
}

func (tx *Tx) deleteOwned(tables []string, condition string, owner ID) error {
	for _, table := range tables {
		if err := tx.exec("DELETE FROM "+table+" WHERE "+condition, owner); err != nil {
			return err
		}
	}
	return nil
}
