package store

import (
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/platform/normalize"
)

// The statuses of a firm.
const (
	FirmPending   = "pending"
	Approved      = "approved"
	FirmSuspended = "suspended"
	FirmRejected  = "rejected"
)

// Firm is a tenant.
type Firm struct {
	ID          ID     `json:"id"`
	Name        string `json:"name"`
	Code        string `json:"code"`
	Description string `json:"description"`
	Status      string `json:"status"`
	CreatedAt   Time   `json:"-" gorm:"autoCreateTime:false"`

	CodeKey    string `json:"-"`
	SearchText string `json:"-"`
}

func (f *Firm) deriveKeys() {
	f.CodeKey = keyFor(f.Code, f.CodeKey)
	f.SearchText = normalize.Key(f.Name) + "\n" + normalize.Key(f.Code)
}

// Firm returns a firm within scope.
func (r Reader) Firm(scope Scope, id ID) (*Firm, error) {
	return one[Firm](scope.apply(r.query(), "id").Where("id = ?", id))
}

// FirmByCode finds a firm by its code, in any spelling.
func (r Reader) FirmByCode(code string) (*Firm, error) {
	return byName(code, func(key string) (*Firm, error) { return one[Firm](r.query().Where("code_key = ?", key)) })
}

// PendingFirms counts the firms that wait for approval.
func (r Reader) PendingFirms() (int64, error) {
	return count(r.query().Table("firms").Where("status = ?", FirmPending))
}

// FirmFilter narrows a list of firms; zero fields match all.
type FirmFilter struct {
	Search string
	Status string
}

// Firms lists the firms within scope, oldest first.
func (r Reader) Firms(scope Scope, filter FirmFilter, window Window) (Page[Firm], error) {
	return listing[Firm]{
		matches: func() *gorm.DB {
			query := whereSet(scope.apply(r.query().Table("firms"), "id"), "status", filter.Status)
			return whereContains(query, "search_text", normalize.Key(filter.Search))
		},
		order:    []string{"id"},
		position: func(f *Firm) []int64 { return []int64{int64(f.ID)} },
	}.page(r, window)
}

// CreateFirm stores a firm and fills in its id.
func (tx *Tx) CreateFirm(firm *Firm) error {
	firm.CreatedAt = tx.Now
	firm.deriveKeys()
	return tx.insert(firm)
}

// SaveFirm stores a firm that was read in this transaction.
func (tx *Tx) SaveFirm(firm *Firm) error {
	firm.deriveKeys()
	if err := tx.query().Select("*").Omit("id").Updates(firm).Error; err != nil {
		return failure(err)
	}
	return tx.announce(Change{Kind: FirmEdited})
}
