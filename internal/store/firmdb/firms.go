// Package firmdb stores and searches firms. What makes one valid is for directory/firms.
package firmdb

import (
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// The statuses of a firm.
const (
	Pending   = "pending"
	Approved  = "approved"
	Suspended = "suspended"
	Rejected  = "rejected"
)

// Firm is a tenant.
type Firm struct {
	ID          store.ID     `json:"id"`
	Name        string       `json:"name"`
	Code        string       `json:"code"`
	Description string       `json:"description"`
	Status      string       `json:"status"`
	Metadata    store.Object `json:"metadata,omitempty"`
	Policy      Policy       `json:"policy,omitzero" gorm:"embedded;embeddedPrefix:policy_"`
	CreatedAt   store.Time   `json:"-" gorm:"autoCreateTime:false"`

	CodeKey    string `json:"-"`
	SearchText string `json:"-"`
}

// TakesMembers reports whether anybody can join the firm.
func (f *Firm) TakesMembers() bool { return f.Status == Approved || f.Status == Pending }

func (f *Firm) deriveKeys() {
	f.CodeKey = queries.KeyFor(f.Code, f.CodeKey)
	f.SearchText = normalize.Key(f.Name) + "\n" + normalize.Key(f.Code)
}

// ByID returns a firm within scope.
func ByID(r store.Reader, scope store.Scope, id store.ID) (*Firm, error) {
	return queries.One[Firm](queries.InScope(scope, r.ORM(), "id").Where("id = ?", id))
}

// ByCode finds a firm by its code, in any spelling.
func ByCode(r store.Reader, code string) (*Firm, error) {
	return queries.ByName(code, func(key string) (*Firm, error) { return queries.One[Firm](r.ORM().Where("code_key = ?", key)) })
}

// CountPending counts the firms that wait for approval.
func CountPending(r store.Reader) (int64, error) {
	return queries.Count(r.ORM().Table("firms").Where("status = ?", Pending))
}

// Filter narrows a list of firms; zero fields match all.
type Filter struct {
	Search string
	Status string
}

// List lists the firms within scope, oldest first.
func List(r store.Reader, scope store.Scope, filter Filter, window store.Window) (store.Page[Firm], error) {
	return queries.Listing[Firm]{
		Matches: func() *gorm.DB {
			query := queries.WhereSet(queries.InScope(scope, r.ORM().Table("firms"), "id"), "status", filter.Status)
			return queries.WhereContains(query, "search_text", normalize.Key(filter.Search))
		},
		Order:    []string{"id"},
		Position: func(f *Firm) []int64 { return []int64{int64(f.ID)} },
	}.Page(r, window)
}

// Create stores a firm and fills in its id.
func Create(tx *store.Tx, firm *Firm) error {
	firm.CreatedAt = tx.Now
	firm.deriveKeys()
	return queries.Insert(tx, firm)
}

// Save stores a firm that was read in this transaction.
func Save(tx *store.Tx, firm *Firm) error {
	firm.deriveKeys()
	if err := tx.ORM().Select("*").Omit("id").Updates(firm).Error; err != nil {
		return store.AsFault(err)
	}
	return feeddb.Announce(tx, feeddb.Change{Kind: feeddb.FirmEdited})
}

// Delete removes a firm that has no members left, with its roles and invitations.
func Delete(tx *store.Tx, id store.ID) error {
	if err := queries.Exec(tx, "DELETE FROM roles WHERE firm_id = ?", id); err != nil {
		return err
	}
	return queries.Exec(tx, "DELETE FROM firms WHERE id = ?", id)
}
