package store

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

// Window selects a page: Limit rows, after Cursor or else after Offset rows.
type Window struct {
	Limit  int
	Offset int
	Cursor string
	// Estimate lets counting stop early.
	Estimate bool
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
