package access

import (
	"errors"

	"github.com/keyturn/keyturn/internal/fault"
	"github.com/keyturn/keyturn/internal/role"
	"github.com/keyturn/keyturn/internal/store"
)

// ErrSessionEnded says that the session behind a token is over.
var ErrSessionEnded = fault.New(fault.Unauthenticated, "session_ended", "The session has ended; sign in again")

// Current reads the actor again inside a write, with their whole user, so that somebody who was
// signed out or demoted while their request waited changes nothing.
func (a Actor) Current(tx *store.Tx, roles role.Set) (Actor, error) {
	if a.CommandLine {
		return a, nil
	}
	user, err := tx.User(store.Everything, a.ID())
	if err == nil && a.Session != nil {
		_, err = tx.LiveSession(a.Session.ID)
	}
	if errors.Is(err, store.ErrNotFound) || err == nil && Standing(roles, user) != nil {
		return Actor{}, ErrSessionEnded
	}
	if err != nil {
		return Actor{}, err
	}
	a.User, a.Level = user, roles.Of(user.Role).Level
	return a, nil
}

// Write runs work in a write, for the actor as Current finds them there.
func (a Actor) Write(db *store.DB, roles role.Set, work func(*store.Tx, Actor) error) error {
	return db.Write(func(tx *store.Tx) error {
		current, err := a.Current(tx, roles)
		if err != nil {
			return err
		}
		return work(tx, current)
	})
}
