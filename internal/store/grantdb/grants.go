// Package grantdb removes what users hold or have issued, in any table, for one account or many members at once.
// Which change ends what is for directory/grants, its only caller.
package grantdb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Table holds something that lets somebody in: as the user in its user_id column, or on the word of the one in issuer_id.
type Table string

// The tables.
const (
	Sessions    Table = "sessions"
	APIKeys     Table = "api_keys"
	Challenges  Table = "challenges"
	Links       Table = "links"
	Invitations Table = "invitations"
	Devices     Table = "trusted_devices"
	Identities  Table = "identities"
	Passkeys    Table = "passkeys"
)

// actsInFirm reports whether a table's rows name the membership that they rest on.
func (t Table) actsInFirm() bool { return t == Sessions || t == APIKeys || t == Challenges }

// Holders selects whose rows are meant: an account's in every firm, or those that rest on some memberships.
type Holders struct {
	account store.ID
	members userdb.Members
}

// Account is one holder, in all their firms.
func Account(id store.ID) Holders { return Holders{account: id} }

// Members is holders as members. What belongs to an account as a whole is meant only where it is active in no other firm.
func Members(members userdb.Members) Holders { return Holders{members: members} }

func (h Holders) held(r store.Reader, table Table) (string, []any) {
	switch {
	case h.account != 0:
		return "user_id = ?", []any{h.account}
	case table.actsInFirm():
		return "user_id IN (?) AND membership_id IN (?)", []any{h.members.Select(r, "user_id"), h.members.Select(r, "id")}
	}
	return "user_id IN (?)", []any{h.members.ActiveNowhereElse().Select(r, "user_id")}
}

// Delete removes the holders' rows from a table. Sessions go through EndSessions, which announces them.
func Delete(tx *store.Tx, table Table, of Holders) error {
	condition, args := of.held(tx.Reader, table)
	return queries.Exec(tx, "DELETE FROM "+string(table)+" WHERE "+condition, args...)
}

// DeleteIssued removes the rows that the holders have made for others.
func DeleteIssued(tx *store.Tx, table Table, by Holders) error {
	if by.account != 0 {
		return queries.Exec(tx, "DELETE FROM "+string(table)+" WHERE issuer_id = ?", by.account)
	}
	return queries.Exec(tx, "DELETE FROM "+string(table)+" WHERE issuer_id IN (?) AND issuer_membership_id IN (?)",
		by.members.Select(tx.Reader, "user_id"), by.members.Select(tx.Reader, "id"))
}

// EndSessions ends the holders' sessions, but for the one named, if any.
func EndSessions(tx *store.Tx, of Holders, except string) error {
	condition, args := of.held(tx.Reader, Sessions)
	_, err := sessiondb.EndWhere(tx, condition+" AND id <> ?", append(args, except)...)
	return err
}

// EndImpersonations ends the sessions in which the holders act as somebody else, or somebody acts as them.
func EndImpersonations(tx *store.Tx, of Holders) error {
	condition, args := of.held(tx.Reader, Sessions)
	if err := sessiondb.EndImpersonationsFrom(tx, condition, args...); err != nil {
		return err
	}
	_, err := sessiondb.EndWhere(tx, "parent_id <> '' AND "+condition, args...)
	return err
}

// EndImpersonationsFrom ends those that were opened from one session.
func EndImpersonationsFrom(tx *store.Tx, sessionID string) error {
	return sessiondb.EndImpersonationsFrom(tx, "id = ?", sessionID)
}

// EnforcePolicy holds the holders' sessions to a firm's policy, and spares the one named from ending at once.
func EnforcePolicy(tx *store.Tx, of Holders, policy firmdb.Policy, except string) error {
	condition, args := of.held(tx.Reader, Sessions)
	return sessiondb.Enforce(tx, policy, except, condition, args...)
}

// RequirePasswordBesidePasskeys keeps the holders' passkeys from signing in alone.
func RequirePasswordBesidePasskeys(tx *store.Tx, of Holders) error {
	condition, args := of.held(tx.Reader, Passkeys)
	return queries.Exec(tx, "UPDATE passkeys SET needs_password = TRUE WHERE "+condition, args...)
}

// DeleteAllBut removes an account's rows from a table, but for those with these ids.
func DeleteAllBut(tx *store.Tx, table Table, account store.ID, kept []int64) error {
	// NOT IN an empty list would be written as NOT IN (NULL), which matches nothing.
	return queries.Exec(tx, "DELETE FROM "+string(table)+" WHERE user_id = ? AND id NOT IN ?", account, append(kept, 0))
}
