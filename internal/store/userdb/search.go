package userdb

import (
	"strings"

	"golang.org/x/sync/errgroup"
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// found is an account that a list has found, which can be told from an index alone.
type found struct{ UserID store.ID }

func listing(r store.Reader, scope store.Scope, filter Filter) queries.Listing[found] {
	acrossFirms, sort := scope.Everything && filter.FirmID == 0, sorts[filter.Sort]
	list := queries.Listing[found]{
		Matches: func() *gorm.DB {
			query := r.ORM().Table("memberships")
			// Left alone, SQLite would go through the table itself.
			if acrossFirms && filter.onlySearches() {
				query = queries.TableByIndex(r, "memberships", "memberships_for_search")
			}
			if query = filter.narrow(confine(scope, query)); acrossFirms {
				return query.Group("memberships.user_id")
			}
			return query
		},
		Load:        func(query *gorm.DB) *gorm.DB { return query.Select("memberships.user_id") },
		Order:       []string{"memberships.user_id"},
		NewestFirst: filter.Descending,
		Position:    func(f *found) []int64 { return []int64{int64(f.UserID)} },
	}
	if filter.Sort == "" || filter.Sort == "id" {
		return list
	}
	if list.Sort = sort.value; acrossFirms {
		list.Sort = "min(" + sort.value + ")"
	}
	if sort.join != "" {
		list.Load = func(query *gorm.DB) *gorm.DB { return query.Select("memberships.user_id").Joins(sort.join) }
	}
	return list
}

// List lists the users within scope. An account is listed once, with a membership that matches.
func List(r store.Reader, scope store.Scope, filter Filter, window store.Window) (store.Page[User], error) {
	accounts, err := find(r, scope, filter, window)
	page := store.Page[User]{Items: []User{}, Total: accounts.Total, TotalCapped: accounts.TotalCapped, NextCursor: accounts.NextCursor}
	if err != nil || len(accounts.Items) == 0 {
		return page, err
	}
	ids := store.MapPage(accounts, func(f *found) int64 { return int64(f.UserID) }).Items
	// Only the ids lead to the rows, or the planner might go through a firm or a role again.
	members, err := queries.All[User](everyone(r).Where("memberships.user_id IN ?", ids).Order(lastUsedFirst))
	byID := make(map[store.ID]*User, len(ids))
	for i := range members {
		if member := &members[i]; byID[member.ID] == nil && IsWithin(scope, member) && filter.fitsMembership(member) {
			byID[member.ID] = member
		}
	}
	for _, account := range accounts.Items {
		if member := byID[account.UserID]; member != nil {
			page.Items = append(page.Items, *member)
		}
	}
	return page, err
}

// fitsMembership tells which of an account's memberships the filter found.
func (f Filter) fitsMembership(u *User) bool {
	is := func(wanted, held string) bool { return wanted == "" || normalize.Key(wanted) == held }
	return (f.FirmID == 0 || f.FirmID == u.FirmID) && is(f.Role, u.Role) && is(f.FirmRole, u.FirmRole) && is(f.Status, u.Status) &&
		is(f.Department, normalize.Key(u.Department)) && (f.ExternalID == "" || f.ExternalID == u.ExternalID) &&
		(!u.Shared || strings.Contains(u.searchText(&u.Membership), normalize.Key(f.Search)))
}

// Count counts the users whom List would find, up to the same limit.
func Count(r store.Reader, scope store.Scope, filter Filter) (int64, error) {
	page, err := find(r, scope, filter, store.Window{Limit: 1})
	return page.Total, err
}

func find(r store.Reader, scope store.Scope, filter Filter, window store.Window) (page store.Page[found], err error) {
	accounts := listing(r, scope, filter)
	if filter.Search == "" || accounts.Sort != "" || filter.Descending || window.Offset > 0 && window.Cursor == "" {
		return accounts.Page(r, window)
	}
	way := r.RouteIn(scope)
	err = way.InTurn(store.TurnPatience, func() error {
		if leave := way.Borrow(); leave != nil {
			defer leave()
			page, err = searchInHalves(r, scope, accounts, window)
			return err
		}
		return way.Run(func(on store.OnRoute) error {
			page, err = accounts.Counted(r, on, window)
			return err
		})
	})
	return page, err
}

// searchInHalves reads the older and the newer users side by side: no index finds a text in the
// middle of a name, so a rare one is looked for in every row. It needs two places in the lane.
func searchInHalves(r store.Reader, scope store.Scope, accounts queries.Listing[found], window store.Window) (store.Page[found], error) {
	var middle int64
	if err := r.ORM().Raw("SELECT COALESCE(max(id), 0) / 2 FROM users").Scan(&middle).Error; err != nil {
		return store.Page[found]{}, store.AsFault(err)
	}
	var older, newer store.Page[found]
	var both errgroup.Group
	for condition, page := range map[string]*store.Page[found]{"memberships.user_id <= ?": &older, "memberships.user_id > ?": &newer} {
		half := accounts
		half.Matches = func() *gorm.DB { return accounts.Matches().Where(condition, middle) }
		both.Go(func() error {
			return r.RouteIn(scope).Run(func(on store.OnRoute) (err error) {
				*page, err = half.Counted(r, on, window)
				return err
			})
		})
	}
	if err := both.Wait(); err != nil {
		return store.Page[found]{}, err
	}
	total := older.Total + newer.Total
	page := store.Page[found]{
		Items: append(older.Items, newer.Items...), Total: min(total, accounts.CountLimit(window)),
		TotalCapped: older.TotalCapped || newer.TotalCapped || total > accounts.CountLimit(window),
	}
	if len(page.Items) > window.Limit || older.NextCursor != "" || newer.NextCursor != "" {
		accounts.EndAt(&page, window.Limit)
	}
	return page, nil
}

// EachMember visits every membership that matches, in the order of their accounts, in constant memory.
func EachMember(r store.Reader, scope store.Scope, filter Filter, visit func(*User) error) error {
	return queries.Listing[User]{
		Matches:  func() *gorm.DB { return filter.narrow(InScope(r, scope)) },
		Load:     asUsers,
		Order:    []string{"memberships.user_id", "memberships.id"},
		Position: func(u *User) []int64 { return []int64{int64(u.ID), int64(u.MembershipID)} },
	}.Each(r, visit)
}

// EachAccount visits every account with its memberships, both oldest first, in constant memory.
func EachAccount(r store.Reader, visit func(memberships []User) error) error {
	var held []User
	err := EachMember(r, store.Everything, Filter{}, func(member *User) (err error) {
		if len(held) > 0 && held[0].ID != member.ID {
			err, held = visit(held), nil
		}
		held = append(held, *member)
		return err
	})
	if err != nil || len(held) == 0 {
		return err
	}
	return visit(held)
}

// HeldRoles returns the key of every role that some user has. It steps through the index from
// one role to the next, so that a start does not read every user.
func HeldRoles(r store.Reader) ([]string, error) {
	var keys []string
	err := r.ORM().Raw(`WITH RECURSIVE held (role) AS (
		SELECT min(role) FROM memberships
		UNION ALL
		SELECT (SELECT min(role) FROM memberships WHERE role > held.role) FROM held WHERE held.role IS NOT NULL
	) SELECT role FROM held WHERE role IS NOT NULL`).Scan(&keys).Error
	return keys, store.AsFault(err)
}
