package store

import (
	"golang.org/x/sync/errgroup"
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/platform/normalize"
)

// UserFilter narrows a list of users; zero fields match all.
type UserFilter struct {
	Search     string
	Role       string
	Status     string
	Department string
	FirmID     ID
}

// Users lists the users within scope, oldest first.
func (r Reader) Users(scope Scope, filter UserFilter, window Window) (page Page[User], err error) {
	users := r.userListing(scope, filter)
	if filter.Search == "" || window.Offset > 0 && window.Cursor == "" {
		return users.page(r, window)
	}
	way := r.routeIn(scope)
	err = way.inTurn(turnPatience, func() error {
		if leave := way.borrow(); leave != nil {
			defer leave()
			page, err = r.searchInHalves(scope, users, window)
			return err
		}
		return way.run(func(on onRoute) error {
			page, err = users.counted(r, on, window)
			return err
		})
	})
	return page, err
}

// searchInHalves reads the older and the newer users side by side: no index finds a text in the
// middle of a name, so a rare one is looked for in every row. It needs two places in the lane.
func (r Reader) searchInHalves(scope Scope, users listing[User], window Window) (Page[User], error) {
	var middle int64
	if err := r.query().Raw("SELECT COALESCE(max(id), 0) / 2 FROM users").Scan(&middle).Error; err != nil {
		return Page[User]{}, failure(err)
	}
	var older, newer Page[User]
	var both errgroup.Group
	for condition, page := range map[string]*Page[User]{"users.id <= ?": &older, "users.id > ?": &newer} {
		half := users
		half.matches = func() *gorm.DB { return users.matches().Where(condition, middle) }
		// Ids alone can be read from the index.
		half.load = func(query *gorm.DB) *gorm.DB { return query.Select("users.id") }
		both.Go(func() error {
			return r.routeIn(scope).run(func(on onRoute) (err error) {
				*page, err = half.counted(r, on, window)
				return err
			})
		})
	}
	if err := both.Wait(); err != nil {
		return Page[User]{}, err
	}
	total := older.Total + newer.Total
	page := Page[User]{
		Items: append(older.Items, newer.Items...), Total: min(total, users.countLimit()),
		TotalCapped: older.TotalCapped || newer.TotalCapped || total > users.countLimit(),
	}
	if len(page.Items) > window.Limit || older.NextCursor != "" || newer.NextCursor != "" {
		users.endAt(&page, window.Limit)
	}
	if len(page.Items) == 0 {
		return page, nil
	}
	ids := MapPage(page, func(u *User) int64 { return int64(u.ID) }).Items
	found, err := all[User](withFirm(r.usersIn(scope)).Where("users.id IN ?", ids).Order("users.id"))
	page.Items = found
	return page, err
}

// EachUser visits every user, oldest first, in constant memory.
func (r Reader) EachUser(visit func(*User) error) error {
	return r.userListing(Everything, UserFilter{}).each(r, visit)
}

func (r Reader) userListing(scope Scope, filter UserFilter) listing[User] {
	return listing[User]{
		matches: func() *gorm.DB {
			query := r.query().Table("users")
			// Left alone, SQLite would search the table itself, which is already in the wanted order.
			if scope.Everything && filter.Search != "" && filter == (UserFilter{Search: filter.Search}) {
				query = r.tableBy("users", "users_for_search")
			}
			query = whereSet(scope.applyToUsers(query), "users.firm_id", filter.FirmID)
			query = whereSet(query, "users.role", normalize.Key(filter.Role))
			query = whereSet(query, "users.status", filter.Status)
			query = whereSet(query, "users.department_key", normalize.Key(filter.Department))
			return whereContains(query, "users.search_text", normalize.Key(filter.Search))
		},
		load:     withFirm,
		order:    []string{"users.id"},
		position: func(u *User) []int64 { return []int64{int64(u.ID)} },
	}
}
