package store

// Identity links an account at a provider, known by issuer and subject alone, to a user.
type Identity struct {
	ID      int64
	UserID  ID
	Issuer  string
	Subject string
	// Label is what the provider last called the account. It is only ever shown.
	Label      string
	CreatedAt  Time `gorm:"autoCreateTime:false"`
	LastUsedAt Time
}

// Identity returns the link of an account at a provider.
func (r Reader) Identity(issuer, subject string) (*Identity, error) {
	return one[Identity](r.query().Where("issuer = ? AND subject = ?", issuer, subject))
}

// Identities returns a user's links, oldest first. There is at most one for each issuer.
func (r Reader) Identities(userID ID) ([]Identity, error) {
	return all[Identity](r.query().Where("user_id = ?", userID).Order("id"))
}

// CreateIdentity stores a link and fills in its id.
func (tx *Tx) CreateIdentity(identity *Identity) error { return tx.insert(identity) }

// UseIdentity records a sign-in through a link.
func (tx *Tx) UseIdentity(id int64, label string) error {
	return tx.exec("UPDATE identities SET label = ?, last_used_at = ? WHERE id = ?", label, tx.Now, id)
}

// DeleteIdentity removes a link.
func (tx *Tx) DeleteIdentity(id int64) error {
	return tx.exec("DELETE FROM identities WHERE id = ?", id)
}
