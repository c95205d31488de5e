// Package userdb stores and searches accounts and their memberships, and announces their changes to the feed.
// What makes a user valid, and what a change ends, is for directory.
package userdb

import (
	"cmp"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// The statuses of a membership.
const (
	Pending   = "pending"
	Active    = "active"
	Inactive  = "inactive"
	Suspended = "suspended"
	Rejected  = "rejected"
)

// User is an account as a member of one firm, with the facts about that firm and role that every check needs.
type User struct {
	ID            store.ID
	Username      string
	Email         string
	EmailVerified bool
	Fullname      string
	FirstName     string
	LastName      string
	Preferences   store.Object
	// ClaimsVersion rises whenever what an access token says of the user changes.
	ClaimsVersion int64

	// PasswordHash is empty for a user without a password.
	PasswordHash string
	// PasswordVersion rises with each new password, but not when a hash is upgraded.
	PasswordVersion    int64
	PasswordChangedAt  store.Time
	MustChangePassword bool
	// PasswordAssigned says that somebody else chose the password, and so knows it.
	PasswordAssigned bool
	// Invited is set until the user has a password, and until then only an admin's link lets them in.
	Invited bool
	// UnprovenSignup is set while nothing shows that whoever signed up also reads the address.
	UnprovenSignup bool
	HasTOTP        bool `gorm:"column:has_totp"`
	HasPasskey     bool
	Strikes        Strikes `gorm:"embedded"`
	CodeStrikes    Strikes `gorm:"embedded;embeddedPrefix:code_"`

	CreatedAt store.Time `gorm:"autoCreateTime:false"`

	UsernameKey string
	EmailKey    string

	Membership `gorm:"embedded"`
	// Shared says that the account has other memberships.
	Shared bool `gorm:"->"`
}

// HasSecondFactor reports whether a password alone is not enough for this user.
func (u *User) HasSecondFactor() bool { return u.HasTOTP || u.HasPasskey }

func (u *User) deriveKeys() {
	u.UsernameKey = queries.KeyFor(u.Username, u.UsernameKey)
	// Without an address the name stands in, which keeps the column unique and never empty.
	u.EmailKey = cmp.Or(queries.KeyFor(u.Email, u.EmailKey), u.UsernameKey)
}

// searchText is what a search looks through, for one of the account's memberships.
func (u *User) searchText(m *Membership) (searchable string) {
	for _, text := range []string{u.Email, u.Username, u.Fullname, u.FirstName + " " + u.LastName, m.EmployeeID, m.ExternalID} {
		if key := normalize.Key(text); !strings.Contains(searchable, key) {
			searchable += key + "\n"
		}
	}
	return searchable
}
