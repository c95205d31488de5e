// Package linkdb stores one-time links, by the hash of their token. What each opens is for directory/links.
package linkdb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// Link is a one-time link.
type Link struct {
	TokenHash string `gorm:"primaryKey"`
	Purpose   string
	// UserID is zero for the link that makes the first user.
	UserID store.ID
	// IssuerID is the admin who made the link, if one did, acting in IssuerMembershipID.
	IssuerID, IssuerMembershipID store.ID
	// Address is the e-mail address that the link changes its user's to.
	Address string
	// Prefix is what its token begins with, which is no secret.
	Prefix    string
	ExpiresAt store.Time
}

// ByToken returns the unexpired link that has this token.
func ByToken(r store.Reader, tokenHash string, now store.Time) (*Link, error) {
	return queries.One[Link](r.ORM().Where("token_hash = ? AND expires_at > ?", tokenHash, now))
}

// To returns the unexpired links that lead to a user's account.
func To(r store.Reader, userID store.ID, now store.Time) ([]Link, error) {
	return queries.All[Link](r.ORM().Where("user_id = ? AND expires_at > ?", userID, now))
}

// IssuedBy returns the links that an admin has made.
func IssuedBy(r store.Reader, issuerID store.ID) ([]Link, error) {
	return queries.All[Link](r.ORM().Where("issuer_id = ?", issuerID))
}

// CountIssuedBy returns how many unexpired links an admin has made.
func CountIssuedBy(r store.Reader, issuerID store.ID, now store.Time) (int64, error) {
	return queries.Count(r.ORM().Table("links").Where("issuer_id = ? AND expires_at > ?", issuerID, now))
}

// Create stores a link.
func Create(tx *store.Tx, link *Link) error { return queries.Insert(tx, link) }

// Delete removes one link.
func Delete(tx *store.Tx, tokenHash string) error {
	return queries.Exec(tx, "DELETE FROM links WHERE token_hash = ?", tokenHash)
}

// DeleteTo removes the links that lead to a user's account.
func DeleteTo(tx *store.Tx, userID store.ID) error {
	return queries.Exec(tx, "DELETE FROM links WHERE user_id = ?", userID)
}

// DeleteForFirstUser removes the links that lead to no account yet.
func DeleteForFirstUser(tx *store.Tx) error {
	return queries.Exec(tx, "DELETE FROM links WHERE user_id IS NULL")
}

// DeleteOfPurpose removes a user's links of one purpose.
func DeleteOfPurpose(tx *store.Tx, userID store.ID, purpose string) error {
	return queries.Exec(tx, "DELETE FROM links WHERE user_id = ? AND purpose = ?", userID, purpose)
}
