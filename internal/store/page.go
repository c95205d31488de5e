package store

import (
	"strings"

	"gorm.io/gorm"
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

// scopeSetting is where a query notes whose it is.
const scopeSetting = "keyturn:scope"

// apply is the one place where a query is confined to a firm. A list of it is read in that firm's turn.
func (s Scope) apply(query *gorm.DB, firmColumn string) *gorm.DB {
	query = query.Set(scopeSetting, s)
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
