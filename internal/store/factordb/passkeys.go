package factordb

import (
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// Passkey is the public half of a WebAuthn credential.
type Passkey struct {
	ID     int64    `json:"id"`
	UserID store.ID `json:"-"`
	Name   string   `json:"name"`
	// RelyingParty is the domain that the passkey was made for, and the only one where it works.
	RelyingParty string `json:"-"`
	// CredentialID, UserHandle and PublicKey are in base64url.
	CredentialID string `json:"-"`
	UserHandle   string `json:"-"`
	PublicKey    string `json:"-"`
	// Transports are separated by spaces.
	Transports     string `json:"-"`
	SignCount      int64  `json:"-"`
	BackupEligible bool   `json:"backupEligible"`
	BackedUp       bool   `json:"backedUp"`
	// NeedsPassword keeps the passkey from signing in alone until it has been used as a second factor.
	NeedsPassword bool       `json:"needsPassword"`
	CreatedAt     store.Time `json:"createdAt" gorm:"autoCreateTime:false"`
	LastUsedAt    store.Time `json:"lastUsedAt"`
}

func passkeysOf(r store.Reader, userID store.ID) *gorm.DB {
	return r.ORM().Table("passkeys").Where("user_id = ?", userID)
}

// PasskeyByID returns one of a user's passkeys.
func PasskeyByID(r store.Reader, userID store.ID, id int64) (*Passkey, error) {
	return queries.One[Passkey](passkeysOf(r, userID).Where("id = ?", id))
}

// PasskeyByCredential returns the passkey that has this credential id, whoever owns it.
func PasskeyByCredential(r store.Reader, credentialID string) (*Passkey, error) {
	return queries.One[Passkey](r.ORM().Where("credential_id = ?", credentialID))
}

// AllPasskeys returns a user's passkeys, oldest first.
func AllPasskeys(r store.Reader, userID store.ID) ([]Passkey, error) {
	return queries.All[Passkey](passkeysOf(r, userID).Order("id"))
}

// ListPasskeys lists a user's passkeys, oldest first.
func ListPasskeys(r store.Reader, userID store.ID, window store.Window) (store.Page[Passkey], error) {
	return queries.Listing[Passkey]{
		Owner:    userID,
		Matches:  func() *gorm.DB { return passkeysOf(r, userID) },
		Order:    []string{"id"},
		Position: func(p *Passkey) []int64 { return []int64{p.ID} },
	}.Page(r, window)
}

// CreatePasskey stores a passkey and fills in its id.
func CreatePasskey(tx *store.Tx, passkey *Passkey) error { return queries.Insert(tx, passkey) }

// SavePasskey stores the edits to a passkey that was read in this transaction.
func SavePasskey(tx *store.Tx, p *Passkey) error {
	return store.AsFault(tx.ORM().Table("passkeys").Where("id = ?", p.ID).Updates(map[string]any{
		"name": p.Name, "sign_count": p.SignCount, "backup_eligible": p.BackupEligible, "backed_up": p.BackedUp,
		"needs_password": p.NeedsPassword, "last_used_at": p.LastUsedAt,
	}).Error)
}

// DeletePasskey removes a passkey.
func DeletePasskey(tx *store.Tx, id int64) error {
	return queries.Exec(tx, "DELETE FROM passkeys WHERE id = ?", id)
}
