// Package userdb stores and searches users, and announces their changes to the feed. What makes a user
// valid, and what a change ends, is for directory.
package userdb

import (
	"cmp"
	"strings"

	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// The statuses of a user.
const (
	Pending   = "pending"
	Active    = "active"
	Inactive  = "inactive"
	Suspended = "suspended"
	Rejected  = "rejected"
)

// User is an account, with the facts about its firm that every check needs.
type User struct {
	ID            store.ID
	Username      string
	Email         string
	EmailVerified bool
	Fullname      string
	FirstName     string
	LastName      string
	Department    string
	EmployeeID    string
	// Role is the role's key.
	Role   string
	FirmID store.ID
	Status string
	// ClaimsVersion rises whenever what an access token says of the user changes.
	ClaimsVersion int64

	// PasswordHash is empty for a user without a password.
	PasswordHash string
	// PasswordVersion rises with each new password, but not when a hash is upgraded.
	PasswordVersion    int64
	PasswordChangedAt  store.Time
	MustChangePassword bool
	// Invited is set until the user has a password, and until then only an admin's link lets them in.
	Invited bool
	// UnprovenSignup is set while nothing shows that whoever signed up also reads the address.
	UnprovenSignup bool
	HasTOTP        bool `gorm:"column:has_totp"`
	HasPasskey     bool
	Strikes        Strikes `gorm:"embedded"`
	CodeStrikes    Strikes `gorm:"embedded;embeddedPrefix:code_"`

	LastLogin store.Time
	CreatedAt store.Time `gorm:"autoCreateTime:false"`
	CreatedBy store.ID

	UsernameKey   string
	EmailKey      string
	DepartmentKey string
	SearchText    string

	FirmName   string `gorm:"->"`
	FirmCode   string `gorm:"->"`
	FirmStatus string `gorm:"->"`
}

// HasSecondFactor reports whether a password alone is not enough for this user.
func (u *User) HasSecondFactor() bool { return u.HasTOTP || u.HasPasskey }

// SetFirm points the user at a firm, or at none.
func (u *User) SetFirm(firm *firmdb.Firm) {
	if firm == nil {
		firm = &firmdb.Firm{}
	}
	u.FirmID, u.FirmName, u.FirmCode, u.FirmStatus = firm.ID, firm.Name, firm.Code, firm.Status
}

func (u *User) deriveKeys() {
	u.UsernameKey = queries.KeyFor(u.Username, u.UsernameKey)
	// Without an address the name stands in, which keeps the column unique and never empty.
	u.EmailKey = cmp.Or(queries.KeyFor(u.Email, u.EmailKey), u.UsernameKey)
	u.DepartmentKey = normalize.Key(u.Department)
	var searchable string
	for _, text := range []string{u.Email, u.Username, u.Fullname, u.FirstName + " " + u.LastName, u.EmployeeID} {
		if key := normalize.Key(text); !strings.Contains(searchable, key) {
			searchable += key + "\n"
		}
	}
	u.SearchText = searchable
}

// FirmColumns selects what a User holds of its firm, from a left join.
const FirmColumns = "COALESCE(firms.name, '') AS firm_name, COALESCE(firms.code, '') AS firm_code, COALESCE(firms.status, '') AS firm_status"

func withFirm(users *gorm.DB) *gorm.DB {
	return users.Select("users.*, " + FirmColumns).Joins("LEFT JOIN firms ON firms.id = users.firm_id")
}

// InScope starts a query of the users within scope.
func InScope(r store.Reader, scope store.Scope) *gorm.DB {
	return confine(scope, r.ORM().Table("users"))
}

func confine(s store.Scope, query *gorm.DB) *gorm.DB {
	query = queries.WhereSet(queries.InScope(s, query, "users.firm_id"), "users.department_key", normalize.Key(s.Department))
	return queries.WhereSet(query, "users.id", s.UserID)
}

// ByID returns a user within scope.
func ByID(r store.Reader, scope store.Scope, id store.ID) (*User, error) {
	return queries.One[User](withFirm(InScope(r, scope)).Where("users.id = ?", id))
}

// ByName finds the user who has this username or address, in any spelling.
func ByName(r store.Reader, name string) (*User, error) {
	return queries.ByName(name, func(key string) (*User, error) {
		return queries.One[User](withFirm(InScope(r, store.Everything)).Where("users.username_key = ? OR users.email_key = ?", key, key))
	})
}

// NameTaken reports whether anyone but the given user has this username or address.
func NameTaken(r store.Reader, name string, except store.ID) (bool, error) {
	keys := []string{normalize.Key(name), normalize.FormerKey(name)}
	return queries.Exists(InScope(r, store.Everything).Where("(username_key IN ? OR email_key IN ?) AND id <> ?", keys, keys, int64(except)))
}

// Any reports whether there is a user at all.
func Any(r store.Reader) (bool, error) { return queries.Exists(InScope(r, store.Everything)) }

// ActiveIn returns those who are active in one of these roles, which should be rare ones.
func ActiveIn(r store.Reader, roles []string) ([]User, error) {
	// The concatenation keeps the planner on the index of roles.
	return queries.All[User](InScope(r, store.Everything).Where("role IN ? AND status || '' = ?", roles, Active))
}

// CountPending counts those who wait for approval in a firm.
func CountPending(r store.Reader, firmID store.ID) (int64, error) {
	return queries.Count(InScope(r, store.Scope{FirmID: firmID}).Where("status = ?", Pending))
}

// IsWithin reports whether a query within scope would find the user.
func IsWithin(scope store.Scope, user *User) bool {
	department := normalize.Key(scope.Department)
	return (scope.Everything || scope.FirmID != 0 && scope.FirmID == user.FirmID) &&
		(department == "" || department == normalize.Key(user.Department)) &&
		(scope.UserID == 0 || scope.UserID == user.ID)
}
