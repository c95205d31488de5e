package store

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/keyturn/keyturn/internal/fault"
)

// Scope is the part of the data that a caller may see. The zero value sees nothing.
type Scope struct {
	Everything bool
	FirmID     ID
	// Department, when set, narrows the firm's users to one department.
	Department string
	// UserID, when set, narrows the firm's users to one.
	UserID ID
}

// Everything is the scope of super admins and the command line.
var Everything = Scope{Everything: true}

// apply is the one place where a query is confined to a firm.
func (s Scope) apply(query *gorm.DB, firmColumn string) *gorm.DB {
	if s.Everything {
		return query
	}
	return query.Where(firmColumn+" = ?", int64(s.FirmID))
}

// Window selects a page: Limit rows, after Cursor or else after Offset rows.
type Window struct {
	Limit  int
	Offset int
	Cursor string
}

// Page is a window of a list.
type Page[T any] struct {
	Items []T
	Total int64
	// TotalCapped says that counting stopped at Total.
	TotalCapped bool
	// NextCursor is empty on the last page.
	NextCursor string
}

// MapPage converts a page's items.
func MapPage[T, U any](page Page[T], convert func(*T) U) Page[U] {
	items := make([]U, len(page.Items))
	for i := range page.Items {
		items[i] = convert(&page.Items[i])
	}
	return Page[U]{Items: items, Total: page.Total, TotalCapped: page.TotalCapped, NextCursor: page.NextCursor}
}

// listing describes a list that is ordered by integer columns which together are unique.
type listing[T any] struct {
	// matches builds the filtered query anew for each use.
	matches func() *gorm.DB
	// load, if set, adds what reading a row needs but counting does not.
	load        func(*gorm.DB) *gorm.DB
	order       []string
	newestFirst bool
	position    func(*T) []int64
	// maxTotal keeps counting from outlasting the page that it is for; zero means the default.
	maxTotal int64
}

const defaultMaxTotal = 200_000

// tableBy starts a query of a table. SQLite, which has no statistics here, is told the index to use.
func (r Reader) tableBy(table, index string) *gorm.DB {
	if r.orm.Name() == "sqlite" {
		table += " INDEXED BY " + index
	}
	return r.query().Table(table)
}

func (l listing[T]) page(r Reader, window Window) (Page[T], error) {
	page, err := l.rows(window)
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
	err = r.query().Raw("SELECT count(*) FROM (?) AS matches", uncounted.Select("1").Limit(int(l.countLimit())+1)).Scan(&more).Error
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
func (l listing[T]) rows(window Window) (page Page[T], err error) {
	query, direction := l.matches(), ""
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

// each visits every row a page at a time, so that a slow visitor holds no connection.
func (l listing[T]) each(r Reader, visit func(*T) error) error {
	for window := (Window{Limit: 1000}); ; {
		if err := r.abandoned(); err != nil {
			return err
		}
		page, err := l.rows(window)
		for i := 0; err == nil && i < len(page.Items); i++ {
			err = visit(&page.Items[i])
		}
		if err != nil || page.NextCursor == "" {
			return err
		}
		window.Cursor = page.NextCursor
	}
}

// whereSet adds "column = value" unless value is zero, which means no filter.
func whereSet[V comparable](query *gorm.DB, column string, value V) *gorm.DB {
	var zero V
	if value == zero {
		return query
	}
	return query.Where(column+" = ?", value)
}

var likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

// whereContains matches folded text literally.
func whereContains(query *gorm.DB, column, key string) *gorm.DB {
	if key == "" {
		return query
	}
	return query.Where(column+` LIKE ? ESCAPE '\'`, "%"+likeEscaper.Replace(key)+"%")
}
