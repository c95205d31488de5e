// Package grants ends whatever rests on a right that has changed: sessions, impersonations, API keys, unfinished
// sign-ins, trusted devices, links and invitations. A grant's ground is its holder's membership, and also
// its issuer's. No other package may decide what a change ends, and this one makes no grant.
package grants

import (
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/grantdb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

const (
	// endsAll is the causes after which nothing that a user holds may go on working.
	endsAll   = Barred | FactorRequired | PasswordReset | FactorsReset
	authority = StatusChanged | RoleChanged | Moved
	// distrust is the causes after which nothing that an admin has issued may.
	distrust = Barred | NoAdmin | PasswordReset | FactorsReset
)

// kinds says what ends each kind of grant. A table that refers to users must be here, or be
// named in the test as holding no grant.
var kinds = []kind{
	{grantdb.Sessions, endsAll | PasswordChanged | RequiredFactorAdded | Joined | Deleted, endSessions},
	{grantdb.Sessions, authority, endImpersonations},
	{grantdb.Sessions, Switched, endImpersonationsFromSession},
	{grantdb.Sessions, PolicyChanged, enforcePolicy},
	// A key was made for one firm, and must not follow its owner into another or above them all.
	{grantdb.APIKeys, endsAll | Moved, deleteRows},
	{grantdb.Challenges, endsAll | StatusChanged | PolicyChanged | PasswordChanged | FactorsChanged | ProviderUnlinked | Joined, deleteRows},
	{grantdb.Devices, endsAll | PasswordChanged | FactorsChanged | Joined, deleteRows},
	{grantdb.Links, endsAll | authority | PasswordChanged | AddressChanged | Joined, deleteRows},
	{grantdb.Links, distrust, deleteIssued},
	{grantdb.Links, authority, endIssuedLinksBeyondReach},
	{grantdb.Invitations, distrust, deleteIssued},
	{grantdb.Invitations, authority, endInvitationsBeyondReach},
	{grantdb.Invitations, Barred | Deleted, endInvitationsIntoFirm},
	// A holder of the old password could have added these. Passkeys stay as second factors: a reset
	// must not be a way round those.
	{grantdb.Identities, PasswordReset, deleteRows},
	{grantdb.Passkeys, PasswordReset, requirePasswordBesidePasskeys},
	{grantdb.Identities, Joined, endUnproved},
	{grantdb.Passkeys, Joined, endUnproved},
}

type kind struct {
	table   grantdb.Table
	endedBy Cause
	end     func(ending) error
}

// Loss is a change that ends or weakens what grants rest on. It has one of User, Firm and Members.
type Loss struct {
	Cause Cause
	// User is the member after the change. Before is needed when their status, role or firm has changed.
	User, Before *userdb.User
	// Firm, after the change, stands for all its members.
	Firm *firmdb.Firm
	// Members is those whose role has changed all at once.
	Members userdb.Members
	// Session is the one that acts. It is spared by its own change of password or policy, and when it joins a firm.
	Session string
	// Proved names the passkeys and provider links that a join leaves standing.
	Proved sessiondb.Credentials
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
	asMembers := ending{Loss: loss, tx: tx, roles: roles, holders: grantdb.Members(loss.Members)}
	asMembers.Cause &= ofMembership
	switch {
	case loss.Firm != nil:
		asMembers.holders = grantdb.Members(userdb.OfFirm(loss.Firm.ID))
	case loss.User != nil:
		asMembers.holders = grantdb.Members(userdb.Just(loss.User))
		asAccount := ending{Loss: loss, tx: tx, roles: roles, holders: grantdb.Account(loss.User.ID)}
		asAccount.Cause &^= ofMembership
		if err := asAccount.run(); err != nil {
			return err
		}
	}
	return asMembers.run()
}

func (e ending) run() error {
	for _, kind := range kinds {
		if e.table = kind.table; kind.endedBy&e.Cause == 0 {
			continue
		}
		if err := kind.end(e); err != nil {
			return err
		}
	}
	return nil
}

func deleteRows(e ending) error { return grantdb.Delete(e.tx, e.table, e.holders) }

func endSessions(e ending) error {
	if e.Cause&endsAll != 0 {
		e.Session = ""
	}
	return grantdb.EndSessions(e.tx, e.holders, e.Session)
}

func endImpersonations(e ending) error { return grantdb.EndImpersonations(e.tx, e.holders) }

func endImpersonationsFromSession(e ending) error {
	return grantdb.EndImpersonationsFrom(e.tx, e.Session)
}

func enforcePolicy(e ending) error {
	if e.Firm != nil {
		return grantdb.EnforcePolicy(e.tx, e.holders, e.Firm.Policy, e.Session)
	}
	return grantdb.EnforcePolicy(e.tx, e.holders, e.User.Policy, "")
}

func requirePasswordBesidePasskeys(e ending) error {
	return grantdb.RequirePasswordBesidePasskeys(e.tx, e.holders)
}

func endUnproved(e ending) error {
	return grantdb.DeleteAllBut(e.tx, e.table, e.User.ID, e.Proved.IDs(sessiondb.CredentialKind(e.table)))
}
