package store

// grantTables hold what, beside a session, lets somebody act as a user without their password or second factor.
var grantTables = []string{"api_keys", "challenges", "links", "trusted_devices"}

// RevokeUser ends a user's sessions, API keys, unfinished sign-ins, links and trusted devices.
func (tx *Tx) RevokeUser(id ID) error { return tx.revokeWhere("user_id = ?", id) }

// RevokeAfterReset is RevokeUser, and also closes the ways in that a holder of the old password
// could have added. Passkeys stay as second factors: a reset must not be a way round those.
func (tx *Tx) RevokeAfterReset(id ID) error {
	if err := tx.exec("DELETE FROM identities WHERE user_id = ?", id); err != nil {
		return err
	}
	if err := tx.exec("UPDATE passkeys SET needs_password = ? WHERE user_id = ?", true, id); err != nil {
		return err
	}
	return tx.RevokeUser(id)
}

// RevokeFirm is RevokeUser for everyone in a firm.
func (tx *Tx) RevokeFirm(id ID) error {
	return tx.revokeWhere("user_id IN (SELECT id FROM users WHERE firm_id = ?)", id)
}

func (tx *Tx) revokeWhere(condition string, id ID) error {
	if _, err := tx.endSessionsWhere(condition, id); err != nil {
		return err
	}
	return tx.deleteOwned(grantTables, condition, id)
}
