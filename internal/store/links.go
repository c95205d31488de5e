package store

// Link is a one-time link.
type Link struct {
	TokenHash string `gorm:"primaryKey"`
	Purpose   string
	// UserID is zero for the link that makes the first user.
	UserID ID
	// IssuerID is the admin who made the link, if one did.
	IssuerID  ID
	ExpiresAt Time
}

// Link returns the unexpired link that has this token.
func (r Reader) Link(tokenHash string, now Time) (*Link, error) {
	return one[Link](r.query().Where("token_hash = ? AND expires_at > ?", tokenHash, now))
}

// LinksTo returns the unexpired links that lead to a user's account.
func (r Reader) LinksTo(userID ID, now Time) ([]Link, error) {
	return all[Link](r.query().Where("user_id = ? AND expires_at > ?", userID, now))
}

// LinksIssuedBy returns the links that an admin has made.
func (r Reader) LinksIssuedBy(issuerID ID) ([]Link, error) {
	return all[Link](r.query().Where("issuer_id = ?", issuerID))
}

// LinkCount returns how many unexpired links an admin has made.
func (r Reader) LinkCount(issuerID ID, now Time) (int64, error) {
	return count(r.query().Table("links").Where("issuer_id = ? AND expires_at > ?", issuerID, now))
}

// CreateLink stores a link.
func (tx *Tx) CreateLink(link *Link) error { return tx.insert(link) }

// DeleteLink removes one link.
func (tx *Tx) DeleteLink(tokenHash string) error {
	return tx.exec("DELETE FROM links WHERE token_hash = ?", tokenHash)
}

// DeleteLinks removes the links that lead to a user's account.
func (tx *Tx) DeleteLinks(userID ID) error {
	return tx.exec("DELETE FROM links WHERE user_id = ?", userID)
}

// DeleteLinksIssuedBy removes the links that an admin has made.
func (tx *Tx) DeleteLinksIssuedBy(issuerID ID) error {
	return tx.exec("DELETE FROM links WHERE issuer_id = ?", issuerID)
}

// DeleteFirstUserLinks removes the links that lead to no account yet.
func (tx *Tx) DeleteFirstUserLinks() error { return tx.exec("DELETE FROM links WHERE user_id IS NULL") }
