package store

import (
	"cmp"
	"strings"

	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/platform/normalize"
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
	ID            ID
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
	FirmID ID
	Status string
	// ClaimsVersion rises whenever what an access token says of the user changes.
	ClaimsVersion int64

	// PasswordHash is empty for a user without a password.
	PasswordHash string
	// PasswordVersion rises with each new password, but not when a hash is upgraded.
	PasswordVersion    int64
	PasswordChangedAt  Time
	MustChangePassword bool
	// Invited is set until the user has a password, and until then only an admin's link lets them in.
	Invited bool
	// UnprovenSignup is set while nothing shows that whoever signed up also reads the address.
	UnprovenSignup bool
	HasTOTP        bool `gorm:"column:has_totp"`
	HasPasskey     bool
	Strikes        Strikes `gorm:"embedded"`
	CodeStrikes    Strikes `gorm:"embedded;embeddedPrefix:code_"`

	LastLogin Time
	CreatedAt Time `gorm:"autoCreateTime:false"`
	CreatedBy ID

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
func (u *User) SetFirm(firm *Firm) {
	if firm == nil {
		firm = &Firm{}
	}
	u.FirmID, u.FirmName, u.FirmCode, u.FirmStatus = firm.ID, firm.Name, firm.Code, firm.Status
}

func (u *User) deriveKeys() {
	u.UsernameKey = keyFor(u.Username, u.UsernameKey)
	// Without an address the name stands in, which keeps the column unique and never empty.
	u.EmailKey = cmp.Or(keyFor(u.Email, u.EmailKey), u.UsernameKey)
	u.DepartmentKey = normalize.Key(u.Department)
	var searchable string
	for _, text := range []string{u.Email, u.Username, u.Fullname, u.FirstName + " " + u.LastName, u.EmployeeID} {
		if key := normalize.Key(text); !strings.Contains(searchable, key) {
			searchable += key + "\n"
		}
	}
	u.SearchText = searchable
}

func sameClaims(a, b *User) bool {
	return a.Username == b.Username && a.Email == b.Email && a.Role == b.Role && a.FirmID == b.FirmID && a.Department == b.Department
}

const firmColumns = "COALESCE(firms.name, '') AS firm_name, COALESCE(firms.code, '') AS firm_code, COALESCE(firms.status, '') AS firm_status"

func withFirm(users *gorm.DB) *gorm.DB {
	return users.Select("users.*, " + firmColumns).Joins("LEFT JOIN firms ON firms.id = users.firm_id")
}

func (r Reader) usersIn(scope Scope) *gorm.DB { return scope.applyToUsers(r.query().Table("users")) }

func (s Scope) applyToUsers(query *gorm.DB) *gorm.DB {
	query = whereSet(s.apply(query, "users.firm_id"), "users.department_key", normalize.Key(s.Department))
	return whereSet(query, "users.id", s.UserID)
}

// User returns a user within scope.
func (r Reader) User(scope Scope, id ID) (*User, error) {
	return one[User](withFirm(r.usersIn(scope)).Where("users.id = ?", id))
}

// UserByName finds the user who has this username or address, in any spelling.
func (r Reader) UserByName(name string) (*User, error) {
	return byName(name, func(key string) (*User, error) {
		return one[User](withFirm(r.usersIn(Everything)).Where("users.username_key = ? OR users.email_key = ?", key, key))
	})
}

// NameTaken reports whether anyone but the given user has this username or address.
func (r Reader) NameTaken(name string, except ID) (bool, error) {
	keys := []string{normalize.Key(name), normalize.FormerKey(name)}
	return exists(r.usersIn(Everything).Where("(username_key IN ? OR email_key IN ?) AND id <> ?", keys, keys, int64(except)))
}

// AnyUser reports whether there is a user at all.
func (r Reader) AnyUser() (bool, error) { return exists(r.usersIn(Everything)) }

// ActiveUsers returns those who are active in one of these roles, which should be rare ones.
func (r Reader) ActiveUsers(roles []string) ([]User, error) {
	// The concatenation keeps the planner on the index of roles.
	return all[User](r.usersIn(Everything).Where("role IN ? AND status || '' = ?", roles, Active))
}

// PendingUsers counts those who wait for approval in a firm.
func (r Reader) PendingUsers(firmID ID) (int64, error) {
	return count(r.usersIn(Scope{FirmID: firmID}).Where("status = ?", Pending))
}

// CreateUser stores a user and fills in the id.
func (tx *Tx) CreateUser(user *User) error {
	user.CreatedAt, user.ClaimsVersion = tx.Now, 1
	user.deriveKeys()
	return tx.insert(user)
}

// SaveUser stores the edits made to a user since before was read in this transaction.
func (tx *Tx) SaveUser(before, user *User) error {
	change := Change{Kind: UserEdited, UserID: int64(user.ID)}
	if !sameClaims(before, user) {
		user.ClaimsVersion++
		change.Kind, change.Version = ClaimsOutdated, user.ClaimsVersion
	}
	user.deriveKeys()
	if err := tx.query().Select("*").Omit("id").Updates(user).Error; err != nil {
		return failure(err)
	}
	return tx.announce(change)
}

// DeleteUser removes a user with all that is theirs, their audit entries aside.
func (tx *Tx) DeleteUser(id ID) error {
	if err := tx.EndSessions(id, ""); err != nil {
		return err
	}
	return tx.exec("DELETE FROM users WHERE id = ?", id)
}

func (tx *Tx) setUserColumns(id ID, columns map[string]any) error {
	return failure(tx.query().Table("users").Where("id = ?", id).Updates(columns).Error)
}

// RecordLogin sets the time of the user's last sign-in to now.
func (tx *Tx) RecordLogin(user *User) error {
	user.LastLogin = tx.Now
	if err := tx.setUserColumns(user.ID, map[string]any{"last_login": tx.Now}); err != nil {
		return err
	}
	return tx.announce(Change{Kind: UserEdited, UserID: int64(user.ID)})
}

// UpgradeHash stores a better hash of the same password.
func (tx *Tx) UpgradeHash(user *User, hash string) error {
	user.PasswordHash = hash
	return tx.setUserColumns(user.ID, map[string]any{"password_hash": hash})
}

// SetStrikes stores the count of wrong passwords.
func (tx *Tx) SetStrikes(user *User, strikes Strikes) error {
	user.Strikes = strikes
	return tx.setUserColumns(user.ID, strikes.columns(""))
}

// SetCodeStrikes stores the count of wrong codes.
func (tx *Tx) SetCodeStrikes(user *User, strikes Strikes) error {
	user.CodeStrikes = strikes
	return tx.setUserColumns(user.ID, strikes.columns("code_"))
}
