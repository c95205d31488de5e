package userdb

import (
	"cmp"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// Create stores up to a few hundred users, and fills in the ids and times that they lack.
func Create(tx *store.Tx, users ...*User) error {
	for _, user := range users {
		user.CreatedAt, user.PasswordChangedAt = cmp.Or(user.CreatedAt, tx.Now), cmp.Or(user.PasswordChangedAt, tx.Now)
		user.ClaimsVersion = 1
		user.deriveKeys()
	}
	return queries.Insert(tx, users)
}

// Delete removes a user with all that is theirs, their audit entries aside.
func Delete(tx *store.Tx, id store.ID) error {
	return queries.Exec(tx, "DELETE FROM users WHERE id = ?", id)
}

// Save stores the edits made to a user since before was read in this transaction.
func Save(tx *store.Tx, before, user *User) error {
	change := feeddb.Change{Kind: feeddb.UserEdited, UserID: int64(user.ID)}
	if !sameClaims(before, user) {
		user.ClaimsVersion++
		change.Kind, change.Version = feeddb.ClaimsOutdated, user.ClaimsVersion
	}
	user.deriveKeys()
	if err := tx.ORM().Select("*").Omit("id").Updates(user).Error; err != nil {
		return store.AsFault(err)
	}
	return feeddb.Announce(tx, change)
}

func sameClaims(a, b *User) bool {
	return a.Username == b.Username && a.Email == b.Email && a.Role == b.Role && a.FirmID == b.FirmID && a.Department == b.Department
}

func setColumns(tx *store.Tx, id store.ID, columns map[string]any) error {
	return store.AsFault(tx.ORM().Table("users").Where("id = ?", id).Updates(columns).Error)
}

// RecordLogin sets the time of the user's last sign-in to now.
func RecordLogin(tx *store.Tx, user *User) error {
	user.LastLogin = tx.Now
	if err := setColumns(tx, user.ID, map[string]any{"last_login": tx.Now}); err != nil {
		return err
	}
	return feeddb.Announce(tx, feeddb.Change{Kind: feeddb.UserEdited, UserID: int64(user.ID)})
}

// UpgradeHash stores a better hash of the same password.
func UpgradeHash(tx *store.Tx, user *User, hash string) error {
	user.PasswordHash = hash
	return setColumns(tx, user.ID, map[string]any{"password_hash": hash})
}

// SetStrikes stores the count of wrong passwords.
func SetStrikes(tx *store.Tx, user *User, strikes Strikes) error {
	user.Strikes = strikes
	return setColumns(tx, user.ID, strikes.Columns(""))
}

// SetCodeStrikes stores the count of wrong codes.
func SetCodeStrikes(tx *store.Tx, user *User, strikes Strikes) error {
	user.CodeStrikes = strikes
	return setColumns(tx, user.ID, strikes.Columns("code_"))
}
