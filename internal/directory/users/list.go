package users

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/roles"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/roledb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func (s *Service) viewFor(by access.Actor) func(*userdb.User) View {
	if access.Can(by, access.SeeLockouts, access.Anything) == nil {
		return s.AdminView
	}
	return func(user *userdb.User) View { return ViewOf(s.cfg.Roles, user) }
}

// List lists the users whom the actor may see. The filter's Role may also name a firm's own.
func (s *Service) List(ctx context.Context, by access.Actor, filter userdb.Filter, window store.Window) (page store.Page[View], err error) {
	if err := s.CheckFilter(s.db.Read(ctx), by, &filter); err != nil {
		return page, err
	}
	users, err := userdb.List(s.db.Read(ctx), by.Reach(), filter, window)
	return store.MapPage(users, s.viewFor(by)), err
}

// CheckFilter refuses a filter that the actor may not use, and completes it.
func (s *Service) CheckFilter(r store.Reader, by access.Actor, filter *userdb.Filter) (err error) {
	if err = access.Can(by, access.ReadUsers, access.Anything); err == nil && (filter.Locked != nil || filter.Invited != nil) {
		err = access.Can(by, access.SeeLockouts, access.Anything)
	}
	if err == nil && filter.Status != "" {
		filter.Status, err = parseStatus(filter.Status)
	}
	if err == nil && filter.Sort != "" && !slices.Contains(userdb.Sorts(), filter.Sort) {
		err = fault.Input("sort must be one of %s", strings.Join(userdb.Sorts(), ", "))
	}
	filter.Now = s.db.Now()
	if err != nil || filter.Role == "" {
		return err
	}
	// A role that nothing defines any more can still be held.
	found, err := roles.Find(r, s.cfg.Roles, cmp.Or(by.Reach().FirmID, filter.FirmID), "role", filter.Role)
	own := found.FirmID != 0
	if fault.IsKind(err, fault.Invalid) {
		if err = nil; by.Reach().Everything && filter.FirmID == 0 {
			own, err = roledb.AnyFirmHas(r, normalize.Key(filter.Role))
		}
	}
	if own {
		filter.Role, filter.FirmRole = "", filter.Role
	}
	return err
}

// Get returns one user whom the actor may see. A super admin also gets the memberships of a shared account.
func (s *Service) Get(ctx context.Context, by access.Actor, id store.ID) (view View, memberships []MembershipView, err error) {
	user, err := access.TargetUser(s.db.Read(ctx), s.cfg.Roles, by, access.ReadUsers, id)
	if err != nil {
		return view, nil, err
	}
	if user.Shared && by.Reach().Everything {
		memberships, err = s.membershipsOf(ctx, by, id)
	}
	return s.viewFor(by)(user), memberships, err
}

// Memberships lists the actor's own. A confined session sees only the one that it acts in.
func (s *Service) Memberships(ctx context.Context, by access.Actor) ([]MembershipView, error) {
	if by.Confined() {
		return []MembershipView{s.MembershipOf(by, by.User)}, nil
	}
	return s.membershipsOf(ctx, by, by.ID())
}

func (s *Service) membershipsOf(ctx context.Context, by access.Actor, id store.ID) ([]MembershipView, error) {
	all, err := userdb.InEachFirm(s.db.Read(ctx), id)
	slices.SortFunc(all, func(a, b userdb.User) int { return cmp.Compare(a.MembershipID, b.MembershipID) })
	views := []MembershipView{}
	for i := range all {
		if all[i].FirmID != 0 {
			views = append(views, s.MembershipOf(by, &all[i]))
		}
	}
	return views, err
}
