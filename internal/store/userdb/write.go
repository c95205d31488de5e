package userdb

import (
	"cmp"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// nestedFacts are read-only like the rest of a Membership, but GORM does not pass that tag on to an embedded struct's fields.
var nestedFacts = []string{"policy_mfa_required", "policy_session_seconds", "policy_ways", "role_name", "role_level", "role_permissions"}

// Create stores up to a few hundred users, each with their one membership, and fills in the ids and times that they lack.
func Create(tx *store.Tx, users ...*User) error {
	for _, user := range users {
		user.CreatedAt, user.PasswordChangedAt = cmp.Or(user.CreatedAt, tx.Now), cmp.Or(user.PasswordChangedAt, tx.Now)
		user.ClaimsVersion, user.JoinedAt = 1, user.CreatedAt
		user.deriveKeys()
	}
	if err := tx.ORM().Omit(nestedFacts...).Create(users).Error; err != nil {
		return store.AsFault(err)
	}
	return createMemberships(tx, users...)
}

// Delete removes a user with all that is theirs, their audit entries aside.
func Delete(tx *store.Tx, id store.ID) error {
	return queries.Exec(tx, "DELETE FROM users WHERE id = ?", id)
}

// Save stores the edits made to a user since before was read in this transaction. With newClaims, it outdates their tokens.
func Save(tx *store.Tx, before, user *User, newClaims bool) error {
	user.deriveKeys()
	if err := tx.ORM().Select("*").Omit(append([]string{"id", "claims_version"}, nestedFacts...)...).Updates(user).Error; err != nil {
		return store.AsFault(err)
	}
	if err := saveMemberships(tx, before, user); err != nil {
		return err
	}
	if newClaims {
		return OutdateClaims(tx, user)
	}
	return feeddb.Announce(tx, feeddb.Change{Kind: feeddb.UserEdited, UserID: int64(user.ID)})
}

// OutdateClaims raises a user's claims version, and tells the feed.
func OutdateClaims(tx *store.Tx, user *User) error {
	err := tx.ORM().Raw("UPDATE users SET claims_version = claims_version + 1 WHERE id = ? RETURNING claims_version", user.ID).Scan(&user.ClaimsVersion).Error
	if err != nil {
		return store.AsFault(err)
	}
	return feeddb.Announce(tx, feeddb.Change{Kind: feeddb.ClaimsOutdated, UserID: int64(user.ID), Version: user.ClaimsVersion})
}

func setColumns(tx *store.Tx, id store.ID, columns map[string]any) error {
	return store.AsFault(tx.ORM().Table("users").Where("id = ?", id).Updates(columns).Error)
}

// RecordLogin notes that the user has entered this firm now.
func RecordLogin(tx *store.Tx, user *User) error {
	user.LastLogin = tx.Now
	tx.Later(store.Statement{Query: "UPDATE memberships SET last_login = $1 WHERE id = $2", Args: []any{int64(tx.Now), int64(user.MembershipID)}})
	return feeddb.Announce(tx, feeddb.Change{Kind: feeddb.UserEdited, UserID: int64(user.ID)})
}

// UpgradeHash stores a better hash of the same password.
func UpgradeHash(tx *store.Tx, user *User, hash string) {
	user.PasswordHash = hash
	tx.Later(store.Statement{Query: "UPDATE users SET password_hash = $1 WHERE id = $2", Args: []any{hash, int64(user.ID)}})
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
