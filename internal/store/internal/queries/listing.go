package store

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/keyturn/keyturn/internal/platform/fault"
)

// listing describes a list that is ordered by integer columns which together are unique.
type listing[T any] struct {
	// matches builds the filtered query anew for each use.
	matches func() *gorm.DB
	// load, if set, adds what reading a row needs but counting does not.
	load        func(*gorm.DB) *gorm.DB
	order       []string
	newestFirst bool
	position    func(*T) []int64
	// owner is set for a list of one user's things.
	owner ID
	// maxTotal keeps counting from outlasting the page that it is for; zero means the default.
	maxTotal int64
}

const defaultMaxTotal = 200_000

// tableBy starts a query of a table. SQLite, which has no statistics here, is told the index to use.
func (r Reader) tableBy(table, index string) *gorm.DB {
	if !r.onPostgres() {
		table += " INDEXED BY " + index
	}
	return r.query().Table(table)
}

// route goes by the scope that the query was given. One without any is its owner's own list.
func (l listing[T]) route(r Reader) route {
	if scope, scoped := l.matches().Get(scopeSetting); scoped {
		return r.routeIn(scope.(Scope))
	}
	return r.RouteOfOwn(l.owner)
}

// page waits for the list's turn, and reads a page with its total.
func (l listing[T]) page(r Reader, window Window) (page Page[T], err error) {
	err = l.route(r).read(turnPatience, func(on onRoute) error {
		page, err = l.counted(r, on, window)
		return err
	})
	return page, err
}

func (l listing[T]) counted(r Reader, on onRoute, window Window) (Page[T], error) {
	page, err := l.rows(on, window)
	if err != nil {
		return page, err
	}
	uncounted := l.matches()
	// Counting goes on from where a first page stopped, so that no row is searched twice.
	if window.Cursor == "" && window.Offset == 0 {
		if page.Total = int64(len(page.Items)); page.NextCursor == "" {
			return page, nil
		}
		uncounted = l.beyond(uncounted, l.position(&page.Items[len(page.Items)-1]))
	}
	var more int64
	err = on(r.query().Raw("SELECT count(*) FROM (?) AS matches", uncounted.Select("1").Limit(int(l.countLimit())+1))).Scan(&more).Error
	page.TotalCapped, page.Total = page.Total+more > l.countLimit(), min(page.Total+more, l.countLimit())
	return page, failure(err)
}

func (l listing[T]) countLimit() int64 { return cmp.Or(l.maxTotal, defaultMaxTotal) }

// beyond puts its condition before the others. Of two bounds on a column SQLite seeks to the first,
// and would otherwise pass over every earlier page again.
func (l listing[T]) beyond(query *gorm.DB, position []int64) *gorm.DB {
	comparison := ">"
	if l.newestFirst {
		comparison = "<"
	}
	others, _ := query.Statement.Clauses["WHERE"].Expression.(clause.Where)
	delete(query.Statement.Clauses, "WHERE")
	return query.Where("("+strings.Join(l.order, ", ")+") "+comparison+" ?", position).Clauses(others)
}

// rows reads a page without its total.
func (l listing[T]) rows(on onRoute, window Window) (page Page[T], err error) {
	query, direction := on(l.matches()), ""
	if l.newestFirst {
		direction = " DESC"
	}
	if window.Cursor == "" {
		query = query.Offset(window.Offset)
	} else {
		var position []int64
		raw, err := base64.RawURLEncoding.DecodeString(window.Cursor)
		if err != nil || json.Unmarshal(raw, &position) != nil || len(position) != len(l.order) {
			return page, fault.Input("cursor must be a nextCursor that this list returned")
		}
		query = l.beyond(query, position)
	}
	if l.load != nil {
		query = l.load(query)
	}
	page.Items, err = all[T](query.Order(strings.Join(l.order, direction+", ") + direction).Limit(window.Limit + 1))
	if len(page.Items) > window.Limit {
		l.endAt(&page, window.Limit)
	}
	return page, err
}

// endAt cuts a page that has more after it.
func (l listing[T]) endAt(page *Page[T], limit int) {
	page.Items = page.Items[:limit]
	raw, _ := json.Marshal(l.position(&page.Items[limit-1]))
	page.NextCursor = base64.RawURLEncoding.EncodeToString(raw)
}

// each visits every row, taking a turn for each page, so that a slow visitor holds no connection.
func (l listing[T]) each(r Reader, visit func(*T) error) error {
	way := l.route(r)
	end, err := way.BeginWalk()
	if err != nil {
		return err
	}
	defer end()
	// Only the first page is refused for waiting: after it, half an answer has been sent.
	for window, patience := (Window{Limit: 1000}), turnPatience; ; patience = 0 {
		var page Page[T]
		err := way.read(patience, func(on onRoute) (err error) {
			page, err = l.rows(on, window)
			return err
		})
		for i := 0; err == nil && i < len(page.Items); i++ {
			err = visit(&page.Items[i])
		}
		if err != nil || page.NextCursor == "" {
			return err
		}
		window.Cursor = page.NextCursor
	}
}
