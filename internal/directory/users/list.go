package users

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func (s *Service) viewFor(by access.Actor) func(*userdb.User) View {
	if access.Can(by, access.SeeLockouts, access.Anything) == nil {
		return s.AdminView
	}
	return func(user *userdb.User) View { return ViewOf(s.cfg.Roles, user) }
}

// List lists the users whom the actor may see.
func (s *Service) List(ctx context.Context, by access.Actor, filter userdb.Filter, window store.Window) (page store.Page[View], err error) {
	if err = access.Can(by, access.ReadUsers, access.Anything); err == nil && filter.Status != "" {
		filter.Status, err = parseStatus(filter.Status)
	}
	if err != nil {
		return page, err
	}
	users, err := userdb.List(s.db.Read(ctx), by.Reach(), filter, window)
	return store.MapPage(users, s.viewFor(by)), err
}

// Get returns one user whom the actor may see.
func (s *Service) Get(ctx context.Context, by access.Actor, id store.ID) (View, error) {
	user, err := access.TargetUser(s.db.Read(ctx), s.cfg.Roles, by, access.ReadUsers, id)
	if err != nil {
		return View{}, err
	}
	return s.viewFor(by)(user), nil
}
