package userdb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// FormerPasswords returns the hashes of up to n passwords that a user had before the present one, newest first.
func FormerPasswords(r store.Reader, id store.ID, n int) (hashes []string, err error) {
	err = r.ORM().Table("former_passwords").Where("user_id = ?", id).Order("version DESC").Limit(n).Pluck("hash", &hashes).Error
	return hashes, store.AsFault(err)
}

// RetirePassword adds the user's present password to their former ones, of which it keeps the newest n.
func RetirePassword(tx *store.Tx, user *User, n int) error {
	if n > 0 && user.PasswordHash != "" {
		if err := queries.Exec(tx, "INSERT INTO former_passwords (user_id, version, hash) VALUES (?, ?, ?)", user.ID, user.PasswordVersion, user.PasswordHash); err != nil {
			return err
		}
	}
	_, err := queries.DeleteAllButNewest(tx, "former_passwords", "version", "version", user.ID, n)
	return err
}
