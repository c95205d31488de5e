// Package grants ends whatever rests on a right that has changed: sessions, API keys, unfinished
// sign-ins, trusted devices and links. A grant's ground is its user's firm and role, and a link's is
// also its issuer's. No other package may decide what a change ends, and this one makes no grant.
package grants

import (
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/grantdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

const (
	// endsAll is the causes after which nothing that a user holds may go on working.
	endsAll   = Barred | FactorRequired | PasswordReset | FactorsReset
	authority = StatusChanged | RoleChanged | Moved
)

// kinds says what ends each kind of grant. A table that refers to users must be here, or be
// named in the test as holding no grant.
var kinds = []kind{
	{grantdb.Sessions, endsAll | PasswordChanged | RequiredFactorAdded | Deleted, endSessions},
	// A key was made for one firm, and must not follow its owner into another or above them all.
	{grantdb.APIKeys, endsAll | Moved, deleteRows},
	{grantdb.Challenges, endsAll | StatusChanged | PasswordChanged | FactorsChanged | ProviderUnlinked, deleteRows},
	{grantdb.Devices, endsAll | PasswordChanged | FactorsChanged, deleteRows},
	{grantdb.Links, endsAll | authority | PasswordChanged | AddressChanged, deleteRows},
	{grantdb.Links, PasswordReset | FactorsReset, endIssuedLinks},
	{grantdb.Links, authority, endIssuedLinksBeyondReach},
	// A holder of the old password could have added these. Passkeys stay as second factors: a reset
	// must not be a way round those.
	{grantdb.Identities, PasswordReset, deleteRows},
	{grantdb.Passkeys, PasswordReset, requirePasswordBesidePasskeys},
}

type kind struct {
	table   grantdb.Table
	endedBy Cause
	end     func(ending) error
}

// Loss is a change that ends or weakens what grants rest on.
type Loss struct {
	Cause Cause
	// User is the user after the change. Before is needed when their status, role or firm has changed.
	User, Before *userdb.User
	// FirmID takes the place of User when a whole firm is Barred.
	FirmID store.ID
	// SpareSession is the session in which users change their own password.
	SpareSession string
}

// ending is one kind being ended for one loss.
type ending struct {
	Loss
	tx      *store.Tx
	roles   role.Set
	table   grantdb.Table
	holders grantdb.Holders
}

// End ends everything that rests on what was lost, in the transaction of the change.
func End(tx *store.Tx, roles role.Set, loss Loss) error {
	holders := grantdb.Firm(loss.FirmID)
	if loss.User != nil {
		holders = grantdb.User(loss.User.ID)
	}
	for _, kind := range kinds {
		if kind.endedBy&loss.Cause == 0 {
			continue
		}
		if err := kind.end(ending{loss, tx, roles, kind.table, holders}); err != nil {
			return err
		}
	}
	return nil
}

func deleteRows(e ending) error { return grantdb.Delete(e.tx, e.table, e.holders) }

func endSessions(e ending) error {
	if e.Cause&endsAll != 0 {
		e.SpareSession = ""
	}
	return grantdb.EndSessions(e.tx, e.holders, e.SpareSession)
}

func requirePasswordBesidePasskeys(e ending) error {
	return grantdb.RequirePasswordBesidePasskeys(e.tx, e.holders)
}
