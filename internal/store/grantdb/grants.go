// Package grantdb removes what users hold, in any table, for one user or a whole firm at once.
// Which change ends what is for directory/grants, its only caller.
package grantdb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
)

// Table holds something that lets somebody act as the user in its user_id column.
type Table string

// The tables.
const (
	Sessions   Table = "sessions"
	APIKeys    Table = "api_keys"
	Challenges Table = "challenges"
	Links      Table = "links"
	Devices    Table = "trusted_devices"
	Identities Table = "identities"
	Passkeys   Table = "passkeys"
)

// Holders selects the users whose rows are meant.
type Holders struct {
	condition string
	id        store.ID
}

// User is one holder.
func User(id store.ID) Holders { return Holders{"user_id = ?", id} }

// Firm is everyone in a firm.
func Firm(id store.ID) Holders {
	return Holders{"user_id IN (SELECT id FROM users WHERE firm_id = ?)", id}
}

// Delete removes the holders' rows from a table. Sessions go through EndSessions, which announces them.
func Delete(tx *store.Tx, table Table, of Holders) error {
	return queries.Exec(tx, "DELETE FROM "+string(table)+" WHERE "+of.condition, of.id)
}

// EndSessions ends the holders' sessions, but for the one named, if any.
func EndSessions(tx *store.Tx, of Holders, except string) error {
	_, err := sessiondb.EndWhere(tx, of.condition+" AND id <> ?", of.id, except)
	return err
}

// RequirePasswordBesidePasskeys keeps the holders' passkeys from signing in alone.
func RequirePasswordBesidePasskeys(tx *store.Tx, of Holders) error {
	return queries.Exec(tx, "UPDATE passkeys SET needs_password = ? WHERE "+of.condition, true, of.id)
}
