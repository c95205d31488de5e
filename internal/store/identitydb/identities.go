// Package identitydb stores the links between users and their accounts at providers. It calls no provider.
package identitydb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// Identity links an account at a provider, known by issuer and subject alone, to a user.
type Identity struct {
	ID      int64
	UserID  store.ID
	Issuer  string
	Subject string
	// Label is what the provider last called the account. It is only ever shown.
	Label      string
	CreatedAt  store.Time `gorm:"autoCreateTime:false"`
	LastUsedAt store.Time
}

// BySubject returns the link of an account at a provider.
func BySubject(r store.Reader, issuer, subject string) (*Identity, error) {
	return queries.One[Identity](r.ORM().Where("issuer = ? AND subject = ?", issuer, subject))
}

// Of returns a user's links, oldest first. There is at most one for each issuer.
func Of(r store.Reader, userID store.ID) ([]Identity, error) {
	return queries.All[Identity](r.ORM().Where("user_id = ?", userID).Order("id"))
}

// Create stores a link and fills in its id.
func Create(tx *store.Tx, identity *Identity) error { return queries.Insert(tx, identity) }

// RecordUse records a sign-in through a link.
func RecordUse(tx *store.Tx, id int64, label string) error {
	return queries.Exec(tx, "UPDATE identities SET label = ?, last_used_at = ? WHERE id = ?", label, tx.Now, id)
}

// Delete removes a link.
func Delete(tx *store.Tx, id int64) error {
	return queries.Exec(tx, "DELETE FROM identities WHERE id = ?", id)
}
