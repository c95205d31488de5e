package access

import (
	"errors"

	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/apikeydb"
	"github.com/keyturn/keyturn/internal/store/sessiondb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// ErrSessionEnded says that the session behind a token is over.
var ErrSessionEnded = fault.New(fault.Unauthenticated, "session_ended", "The session has ended; sign in again")

// ErrFirmChanged refuses a request that was meant for another firm than the one its session is in.
var ErrFirmChanged = fault.New(fault.Conflict, "firm_changed", "This session has switched to another firm; nothing was changed. Reload the page")

var (
	errKeyEnded = fault.New(fault.Unauthenticated, "invalid_token", "The API key has expired or been revoked")
	errMoved    = fault.Denied("You were moved to another firm while this request waited; nothing was changed")
)

// StillCan reads the actor again, with their whole user, and asks Can of them. So a request which
// has waited does nothing for somebody who was signed out, demoted or moved meanwhile.
func (a Actor) StillCan(r store.Reader, now store.Time, roles role.Set, action Action) (Actor, error) {
	current, err := a.current(r, now, roles)
	if err != nil {
		return Actor{}, err
	}
	return current, Can(current, action, Anything)
}

func (a Actor) current(r store.Reader, now store.Time, roles role.Set) (Actor, error) {
	if a.CommandLine {
		return a, nil
	}
	if err := a.checkCredential(r, now); err != nil {
		return Actor{}, err
	}
	user, err := userdb.ByMembership(r, a.User.MembershipID)
	switch {
	case errors.Is(err, store.ErrNotFound), err == nil && SignInRefusal(roles, user) != nil:
		return Actor{}, ErrSessionEnded
	case err != nil:
		return Actor{}, err
	case user.FirmID != a.User.FirmID:
		return Actor{}, errMoved
	}
	a.User, a.Level = user, RoleOf(roles, user).Level
	return a, nil
}

// checkCredential also renews the actor's copy of their session.
func (a *Actor) checkCredential(r store.Reader, now store.Time) error {
	switch {
	case a.Key != nil:
		exists, err := apikeydb.Exists(r, a.Key.ID, now)
		if err == nil && !exists {
			return errKeyEnded
		}
		return err
	case a.Session != nil:
		stored, err := sessiondb.ByID(r, a.Session.ID)
		switch {
		case errors.Is(err, store.ErrNotFound), err == nil && stored.ExpiresAt <= now:
			return ErrSessionEnded
		case err != nil:
			return err
		case stored.MembershipID != a.User.MembershipID:
			return ErrFirmChanged
		}
		a.Session = &stored.Session
	}
	return nil
}

// Write runs work in a write, for the actor as they are by then, if they still can do this.
func (a Actor) Write(db *store.DB, roles role.Set, action Action, work func(*store.Tx, Actor) error) error {
	// Asking first keeps a refusal from taking the writer's time.
	if err := Can(a, action, Anything); err != nil {
		return err
	}
	return db.Write(func(tx *store.Tx) error {
		current, err := a.StillCan(tx.Reader, tx.Now, roles, action)
		if err != nil {
			return err
		}
		return work(tx, current)
	})
}
