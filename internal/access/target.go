package access

import (
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Target is what an action is done to.
type Target struct {
	user   *userdb.User
	level  role.Level
	firmID *store.ID
}

// Anything asks whether the actor may do this at all. A list then shows what is within their Reach.
var Anything = Target{}

// OnUser is a user who exists.
func OnUser(roles role.Set, user *userdb.User) Target {
	return Target{user: user, level: RoleOf(roles, user).Level}
}

// OnLevel is the level that a user is about to be given.
func OnLevel(level role.Level) Target { return Target{level: level} }

// OnFirm is a firm, whether it exists or not.
func OnFirm(id store.ID) Target { return Target{firmID: &id} }

// TargetUser returns the user with this id as a member within reach, if the actor can do this to them.
func TargetUser(r store.Reader, roles role.Set, by Actor, action Action, id store.ID) (*userdb.User, error) {
	if err := Can(by, action, Anything); err != nil {
		return nil, err
	}
	user, err := userdb.ByID(r, by.FocusedReach(), id)
	if err != nil {
		return nil, store.Named("User", err)
	}
	if err := Can(by, action, OnUser(roles, user)); err != nil {
		return nil, err
	}
	return user, nil
}
