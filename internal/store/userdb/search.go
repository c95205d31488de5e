package userdb

import (
	"golang.org/x/sync/errgroup"
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// Filter narrows a list of users; zero fields match all.
type Filter struct {
	Search     string
	Role       string
	Status     string
	Department string
	FirmID     store.ID
}

// List lists the users within scope, oldest first.
func List(r store.Reader, scope store.Scope, filter Filter, window store.Window) (page store.Page[User], err error) {
	users := listing(r, scope, filter)
	if filter.Search == "" || window.Offset > 0 && window.Cursor == "" {
		return users.Page(r, window)
	}
	way := r.RouteIn(scope)
	err = way.InTurn(store.TurnPatience, func() error {
		if leave := way.Borrow(); leave != nil {
			defer leave()
			page, err = searchInHalves(r, scope, users, window)
			return err
		}
		return way.Run(func(on store.OnRoute) error {
			page, err = users.Counted(r, on, window)
			return err
		})
	})
	return page, err
}

// searchInHalves reads the older and the newer users side by side: no index finds a text in the
// middle of a name, so a rare one is looked for in every row. It needs two places in the lane.
func searchInHalves(r store.Reader, scope store.Scope, users queries.Listing[User], window store.Window) (store.Page[User], error) {
	var middle int64
	if err := r.ORM().Raw("SELECT COALESCE(max(id), 0) / 2 FROM users").Scan(&middle).Error; err != nil {
		return store.Page[User]{}, store.AsFault(err)
	}
	var older, newer store.Page[User]
	var both errgroup.Group
	for condition, page := range map[string]*store.Page[User]{"users.id <= ?": &older, "users.id > ?": &newer} {
		half := users
		half.Matches = func() *gorm.DB { return users.Matches().Where(condition, middle) }
		// Ids alone can be read from the index.
		half.Load = func(query *gorm.DB) *gorm.DB { return query.Select("users.id") }
		both.Go(func() error {
			return r.RouteIn(scope).Run(func(on store.OnRoute) (err error) {
				*page, err = half.Counted(r, on, window)
				return err
			})
		})
	}
	if err := both.Wait(); err != nil {
		return store.Page[User]{}, err
	}
	total := older.Total + newer.Total
	page := store.Page[User]{
		Items: append(older.Items, newer.Items...), Total: min(total, users.CountLimit()),
		TotalCapped: older.TotalCapped || newer.TotalCapped || total > users.CountLimit(),
	}
	if len(page.Items) > window.Limit || older.NextCursor != "" || newer.NextCursor != "" {
		users.EndAt(&page, window.Limit)
	}
	if len(page.Items) == 0 {
		return page, nil
	}
	ids := store.MapPage(page, func(u *User) int64 { return int64(u.ID) }).Items
	found, err := queries.All[User](withFirm(InScope(r, scope)).Where("users.id IN ?", ids).Order("users.id"))
	page.Items = found
	return page, err
}

// Each visits every user, oldest first, in constant memory.
func Each(r store.Reader, visit func(*User) error) error {
	return listing(r, store.Everything, Filter{}).Each(r, visit)
}

func listing(r store.Reader, scope store.Scope, filter Filter) queries.Listing[User] {
	return queries.Listing[User]{
		Matches: func() *gorm.DB {
			query := r.ORM().Table("users")
			// Left alone, SQLite would search the table itself, which is already in the wanted order.
			if scope.Everything && filter.Search != "" && filter == (Filter{Search: filter.Search}) {
				query = queries.TableByIndex(r, "users", "users_for_search")
			}
			query = queries.WhereSet(confine(scope, query), "users.firm_id", filter.FirmID)
			query = queries.WhereSet(query, "users.role", normalize.Key(filter.Role))
			query = queries.WhereSet(query, "users.status", filter.Status)
			query = queries.WhereSet(query, "users.department_key", normalize.Key(filter.Department))
			return queries.WhereContains(query, "users.search_text", normalize.Key(filter.Search))
		},
		Load:     withFirm,
		Order:    []string{"users.id"},
		Position: func(u *User) []int64 { return []int64{int64(u.ID)} },
	}
}

// HeldRoles returns the key of every role that some user has. It steps through the index from
// one role to the next, so that a start does not read every user.
func HeldRoles(r store.Reader) ([]string, error) {
	var keys []string
	err := r.ORM().Raw(`WITH RECURSIVE held (role) AS (
		SELECT min(role) FROM users
		UNION ALL
		SELECT (SELECT min(role) FROM users WHERE role > held.role) FROM held WHERE held.role IS NOT NULL
	) SELECT role FROM held WHERE role IS NOT NULL`).Scan(&keys).Error
	return keys, store.AsFault(err)
}
