package access

import (
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Action is a row of the table. The zero Action is allowed to nobody.
type Action struct {
	who      who
	keyScope string
	limits   limits
}

type who int

// From manager to superAdmin, each includes the levels above it and the operator.
const (
	anyUser who = iota + 1
	manager
	admin
	superAdmin
	// service is a holder of the shared secret, or an API key with the scope.
	service
	// operator is whoever runs a command.
	operator
)

var leastLevels = map[who]role.Level{manager: role.Manager, admin: role.Admin, superAdmin: role.SuperAdmin}

type limits int

const (
	// notAbove spares whoever has a higher level than the actor, and spares every admin from an API key.
	notAbove limits = 1 << iota
	// notOnSelf is set where an admin would otherwise escape giving their own password.
	notOnSelf
	// ownFirmOnly refuses a firm beyond reach, where other actions say that it does not exist.
	ownFirmOnly
	// wholeAccount marks what reaches beyond the membership. A firm's admins may do it only while the account has no other firm.
	wholeAccount
	// belowAdmin spares every admin.
	belowAdmin
	// evenConfined opens an action to a confined session, and evenConfinedIfUnshared does while the account has one firm.
	evenConfined
	evenConfinedIfUnshared
)

// ErrKeyNotAllowed refuses an API key where only a signed-in person may act.
var ErrKeyNotAllowed = fault.New(fault.Forbidden, "insufficient_scope", "An API key cannot do this; sign in instead")

var (
	errNotAllowed = fault.Denied("You are not allowed to do this")
	errOnSelf     = fault.Denied("You cannot do this to your own account; use the routes of your account, or ask another admin")
	errShared     = fault.New(fault.Forbidden, "account_shared", "This person also belongs to another firm, so only they or a super admin can change their account")
	errConfined   = fault.New(fault.Forbidden, "session_confined", "This cannot be done while acting as another user")
	errOtherFirm  = fault.Denied("Only a super admin can put a user in another firm")
)

// Can returns nil if the table lets the actor do this to the target, and else the refusal.
// It believes the actor: a write asks through Actor.Write, which reads them again.
func Can(by Actor, action Action, target Target) error {
	if err := action.admits(by); err != nil {
		return err
	}
	switch reach := by.Reach(); {
	case target.user != nil && action.limits&notOnSelf != 0 && target.user.ID == by.ID():
		return errOnSelf
	case target.user != nil && !userdb.IsWithin(reach, target.user):
		return fault.Missing("User")
	case target.firmID != nil && !reach.Everything && *target.firmID != reach.FirmID:
		if action.limits&ownFirmOnly != 0 {
			return errOtherFirm
		}
		return fault.Missing("Firm")
	case target.user != nil && action.limits&wholeAccount != 0 && target.user.Shared && !reach.Everything:
		return errShared
	case action.limits&belowAdmin != 0 && target.level >= role.Admin:
		return fault.Denied("This cannot be done to an admin")
	case action.limits&notAbove == 0:
	case by.Key != nil && target.level >= role.Admin:
		return fault.Denied("An API key cannot make or change an admin")
	case target.level > by.Level:
		return fault.Denied("Only a super admin can make or change a super admin")
	}
	return nil
}

func (a Action) admits(by Actor) error {
	if by.Confined() && a.limits&evenConfined == 0 && (a.limits&evenConfinedIfUnshared == 0 || by.User.Shared) {
		return errConfined
	}
	var allowed bool
	switch a.who {
	case anyUser:
		allowed = by.User != nil
	case manager, admin, superAdmin:
		if least := leastLevels[a.who]; by.Level < least {
			return fault.Denied("This needs the " + least.String() + " level")
		}
		allowed = by.User != nil || by.CommandLine
	case service:
		allowed = by.HoldsSecret || by.Key != nil
	case operator:
		allowed = by.CommandLine
	}
	switch {
	case !allowed:
		return errNotAllowed
	case by.Key == nil:
		return nil
	case a.keyScope == noKeys:
		return ErrKeyNotAllowed
	}
	return by.Key.requireScope(a.keyScope)
}
