// Package access says who is acting, and holds the one table of what they may do: table.go, with the
// scopes of API keys in scopes.go. Whatever reads or changes users, firms, keys or the audit log for
// somebody asks Can, and no other package compares an actor's level, firm or scopes. It changes nothing.
package access

import (
	"net/netip"

	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Origin is where a request came from.
type Origin struct {
	IP        string
	UserAgent string
	// Device is the trusted-device cookie, if the request had one.
	Device string
}

// Network returns the address as limits see it.
func (o Origin) Network() string { return NetworkOf(o.IP) }

// NetworkOf returns an IPv4 address as it is, and an IPv6 address as its /64, which one client owns whole.
func NetworkOf(ip string) string {
	address, err := netip.ParseAddr(ip)
	if err != nil || address.Is4() {
		return ip
	}
	return netip.PrefixFrom(address, 64).Masked().String()
}

// Actor is whoever is asking. One with only an Origin is not signed in.
type Actor struct {
	Origin
	User  *userdb.User
	Level role.Level

	// Session is set for a signed-in user, Key for a script.
	Session *sessiondb.Session
	Key     *Key
	// CommandLine is set for the operator, who has no user.
	CommandLine bool
	// HoldsSecret is set for a service that has proved to hold the shared secret.
	HoldsSecret bool
	// Focus is the firm that a request names, to say which of a user's memberships it means.
	Focus store.ID
	// FocusMisspelt says that it has tried to name one, and so cannot be taken to mean all.
	FocusMisspelt bool
}

// Key is the API key that an actor came with.
type Key struct {
	ID int64
	// Scopes holds those of the key's scopes that its owner's present role allows.
	Scopes    []string
	CreatedAt store.Time
	ExpiresAt store.Time
}

// Operator is the actor of the command line.
var Operator = Actor{Level: role.SuperAdmin, CommandLine: true}

// Stranger returns the actor of a request that is not signed in.
func Stranger(origin Origin) Actor { return Actor{Origin: origin} }

// ActorOf returns a user as an actor without a request, to ask what they could do.
func ActorOf(roles role.Set, user *userdb.User) Actor {
	return Actor{User: user, Level: RoleOf(roles, user).Level}
}

// ID returns the acting user's id, or zero.
func (a Actor) ID() store.ID {
	if a.User == nil {
		return 0
	}
	return a.User.ID
}

// Confined reports whether the actor's session must stay in its firm, and leave the account's credentials alone.
func (a Actor) Confined() bool { return a.Session != nil && a.Session.Impersonated() }

// IsOwnerOf reports whether the actor is signed in as this user, and is truly them.
func (a Actor) IsOwnerOf(user *userdb.User) bool {
	return a.Session != nil && a.ID() == user.ID && !a.Confined()
}

// FocusedReach is Reach, narrowed to the firm that the request names.
func (a Actor) FocusedReach() store.Scope {
	switch reach := a.Reach(); {
	case a.Focus == 0, a.Focus == reach.FirmID:
		return reach
	case reach.Everything:
		return store.Scope{FirmID: a.Focus}
	}
	return store.Scope{}
}

// Reach returns the firms, users and audit entries that exist for this actor.
func (a Actor) Reach() store.Scope {
	switch {
	case a.Level == role.SuperAdmin:
		return store.Everything
	case a.User == nil:
		return store.Scope{}
	case a.Level == role.Admin:
		return store.Scope{FirmID: a.User.FirmID}
	case a.Level == role.Manager && a.User.Department != "":
		return store.Scope{FirmID: a.User.FirmID, Department: a.User.Department}
	}
	return store.Scope{FirmID: a.User.FirmID, UserID: a.User.ID}
}
