// Package grantdb removes what users hold, across tables, for one user or a whole firm at once.
// Which change ends what is for directory/grants.
package grantdb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// grantTables hold what, beside a session, lets somebody act as a user without their password or second factor.
var grantTables = []string{"api_keys", "challenges", "links", "trusted_devices"}

// RevokeUser ends a user's sessions, API keys, unfinished sign-ins, links and trusted devices.
func RevokeUser(tx *store.Tx, id store.ID) error { return revokeWhere(tx, "user_id = ?", id) }

// RevokeAfterReset is RevokeUser, and also closes the ways in that a holder of the old password
// could have added. Passkeys stay as second factors: a reset must not be a way round those.
func RevokeAfterReset(tx *store.Tx, id store.ID) error {
	if err := queries.Exec(tx, "DELETE FROM identities WHERE user_id = ?", id); err != nil {
		return err
	}
	if err := queries.Exec(tx, "UPDATE passkeys SET needs_password = ? WHERE user_id = ?", true, id); err != nil {
		return err
	}
	return RevokeUser(tx, id)
}

// RevokeFirm is RevokeUser for everyone in a firm.
func RevokeFirm(tx *store.Tx, id store.ID) error {
	return revokeWhere(tx, "user_id IN (SELECT id FROM users WHERE firm_id = ?)", id)
}

func revokeWhere(tx *store.Tx, condition string, id store.ID) error {
	if _, err := sessiondb.EndWhere(tx, condition, id); err != nil {
		return err
	}
	return factordb.DeleteOwned(tx, grantTables, condition, id)
}

// DeleteUser removes a user with all that is theirs, their audit entries aside.
func DeleteUser(tx *store.Tx, id store.ID) error {
	if err := sessiondb.EndAllOf(tx, id, ""); err != nil {
		return err
	}
	return queries.Exec(tx, "DELETE FROM users WHERE id = ?", id)
}
