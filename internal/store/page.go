package store

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"strings"

	"gorm.io/gorm"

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
	if page.NextCursor == "" && window.Cursor == "" && window.Offset == 0 {
		page.Total = int64(len(page.Items))
		return page, nil
	}
	maxTotal := cmp.Or(l.maxTotal, defaultMaxTotal)
	err = r.query().Raw("SELECT count(*) FROM (?) AS matches", l.matches().Select("1").Limit(int(maxTotal)+1)).Scan(&page.Total).Error
	page.TotalCapped, page.Total = page.Total > maxTotal, min(page.Total, maxTotal)
	return page, failure(err)
}

// rows reads a page without its total.
func (l listing[T]) rows(window Window) (page Page[T], err error) {
	query, direction, beyond := l.matches(), "", ">"
	if l.newestFirst {
		direction, beyond = " DESC", "<"
	}
	if window.Cursor == "" {
		query = query.Offset(window.Offset)
	} else {
		var position []int64
		raw, err := base64.RawURLEncoding.DecodeString(window.Cursor)
		if err != nil || json.Unmarshal(raw, &position) != nil || len(position) != len(l.order) {
			return page, fault.Input("cursor must be a nextCursor that this list returned")
		}
		query = query.Where("("+strings.Join(l.order, ", ")+") "+beyond+" ?", position)
	}
	if l.load != nil {
		query = l.load(query)
	}
	page.Items, err = all[T](query.Order(strings.Join(l.order, direction+", ") + direction).Limit(window.Limit + 1))
	if len(page.Items) > window.Limit {
		page.Items = page.Items[:window.Limit]
		raw, _ := json.Marshal(l.position(&page.Items[window.Limit-1]))
		page.NextCursor = base64.RawURLEncoding.EncodeToString(raw)
	}
	return page, err
}

// each visits every row a page at a time, so that a slow visitor holds no connection.
func (l listing[T]) each(visit func(*T) error) error {
	for window := (Window{Limit: 1000}); ; {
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
