package queries

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"math"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/store"
)

// Listing describes a list that is ordered by integer columns which together are unique.
type Listing[T any] struct {
	// Matches builds the filtered query anew for each use.
	Matches func() *gorm.DB
	// Load, if set, adds what reading a row needs but counting does not.
	Load        func(*gorm.DB) *gorm.DB
	Order       []string
	NewestFirst bool
	Position    func(*T) []int64
	// Sort, if set, is a value to order by before Order. Such a list is paged by offset, which its cursor holds.
	Sort string
	// Owner is set for a list of one user's things.
	Owner store.ID
	// MaxTotal keeps counting from outlasting the page that it is for; zero means the default.
	MaxTotal int64
}

const (
	defaultMaxTotal = 200_000
	estimatedTotal  = 10_000
)

// route goes by the scope that the query was given. One without any is its owner's own list.
func (l Listing[T]) route(r store.Reader) store.Route {
	if scope, scoped := l.Matches().Get(scopeSetting); scoped {
		return r.RouteIn(scope.(store.Scope))
	}
	return r.RouteOfOwn(l.Owner)
}

// Page waits for the list's turn, and reads a page with its total.
func (l Listing[T]) Page(r store.Reader, window store.Window) (page store.Page[T], err error) {
	err = l.route(r).Read(store.TurnPatience, func(on store.OnRoute) error {
		page, err = l.Counted(r, on, window)
		return err
	})
	return page, err
}

// Counted is Page for the holder of a turn.
func (l Listing[T]) Counted(r store.Reader, on store.OnRoute, window store.Window) (store.Page[T], error) {
	page, err := l.rows(on, window)
	if err != nil {
		return page, err
	}
	uncounted := l.Matches()
	// Counting goes on from where a first page stopped, so that no row is searched twice.
	if window.Cursor == "" && window.Offset == 0 {
		if page.Total = int64(len(page.Items)); page.NextCursor == "" {
			return page, nil
		}
		if l.Sort == "" {
			uncounted = l.Beyond(uncounted, l.Position(&page.Items[len(page.Items)-1]))
		} else {
			page.Total = 0
		}
	}
	var more int64
	err = on(r.ORM().Raw("SELECT count(*) FROM (?) AS matches", uncounted.Select("1").Limit(int(l.CountLimit(window))+1))).Scan(&more).Error
	page.TotalCapped, page.Total = page.Total+more > l.CountLimit(window), min(page.Total+more, l.CountLimit(window))
	return page, store.AsFault(err)
}

// CountLimit is where counting stops.
func (l Listing[T]) CountLimit(window store.Window) int64 {
	if window.Estimate {
		return estimatedTotal
	}
	return cmp.Or(l.MaxTotal, defaultMaxTotal)
}

// Beyond puts its condition before the others. Of two bounds on a column SQLite seeks to the first,
// and would otherwise pass over every earlier page again.
func (l Listing[T]) Beyond(query *gorm.DB, position []int64) *gorm.DB {
	comparison := ">"
	if l.NewestFirst {
		comparison = "<"
	}
	others, _ := query.Statement.Clauses["WHERE"].Expression.(clause.Where)
	delete(query.Statement.Clauses, "WHERE")
	return query.Where("("+strings.Join(l.Order, ", ")+") "+comparison+" ?", position).Clauses(others)
}

// rows reads a page without its total.
func (l Listing[T]) rows(on store.OnRoute, window store.Window) (page store.Page[T], err error) {
	query, order, direction := on(l.Matches()), l.Order, ""
	if l.NewestFirst {
		direction = " DESC"
	}
	if l.Sort != "" {
		order = append([]string{l.Sort}, order...)
	}
	if window.Cursor == "" {
		query = query.Offset(window.Offset)
	} else {
		var position []int64
		raw, err := base64.RawURLEncoding.DecodeString(window.Cursor)
		if err != nil || json.Unmarshal(raw, &position) != nil || len(position) != len(order) || l.Sort != "" && uint64(position[0]) > math.MaxInt32 {
			return page, fault.Input("cursor must be a nextCursor that this list returned")
		}
		if l.Sort == "" {
			query = l.Beyond(query, position)
		} else {
			window.Offset = int(position[0])
			query = query.Offset(window.Offset)
		}
	}
	if l.Load != nil {
		query = l.Load(query)
	}
	page.Items, err = All[T](query.Order(strings.Join(order, direction+", ") + direction).Limit(window.Limit + 1))
	if len(page.Items) > window.Limit {
		if position := l.Position; l.Sort != "" {
			l.Position = func(last *T) []int64 { return append([]int64{int64(window.Offset + window.Limit)}, position(last)...) }
		}
		l.EndAt(&page, window.Limit)
	}
	return page, err
}

// EndAt cuts a page that has more after it.
func (l Listing[T]) EndAt(page *store.Page[T], limit int) {
	page.Items = page.Items[:limit]
	raw, _ := json.Marshal(l.Position(&page.Items[limit-1]))
	page.NextCursor = base64.RawURLEncoding.EncodeToString(raw)
}

// Each visits every row, taking a turn for each page, so that a slow visitor holds no connection.
func (l Listing[T]) Each(r store.Reader, visit func(*T) error) error {
	way := l.route(r)
	end, err := way.BeginWalk()
	if err != nil {
		return err
	}
	defer end()
	// Only the first page is refused for waiting: after it, half an answer has been sent.
	for window, patience := (store.Window{Limit: 1000}), store.TurnPatience; ; patience = 0 {
		var page store.Page[T]
		err := way.Read(patience, func(on store.OnRoute) (err error) {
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
