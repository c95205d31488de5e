package store

import "gorm.io/gorm"

// Passkey is the public half of a WebAuthn credential.
type Passkey struct {
	ID     int64  `json:"id"`
	UserID ID     `json:"-"`
	Name   string `json:"name"`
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
	NeedsPassword bool `json:"needsPassword"`
	CreatedAt     Time `json:"createdAt" gorm:"autoCreateTime:false"`
	LastUsedAt    Time `json:"lastUsedAt"`
}

func (r Reader) passkeysOf(userID ID) *gorm.DB {
	return r.query().Table("passkeys").Where("user_id = ?", userID)
}

// Passkey returns one of a user's passkeys.
func (r Reader) Passkey(userID ID, id int64) (*Passkey, error) {
	return one[Passkey](r.passkeysOf(userID).Where("id = ?", id))
}

// PasskeyByCredential returns the passkey that has this credential id, whoever owns it.
func (r Reader) PasskeyByCredential(credentialID string) (*Passkey, error) {
	return one[Passkey](r.query().Where("credential_id = ?", credentialID))
}

// AllPasskeys returns a user's passkeys, oldest first.
func (r Reader) AllPasskeys(userID ID) ([]Passkey, error) {
	return all[Passkey](r.passkeysOf(userID).Order("id"))
}

// Passkeys lists a user's passkeys, oldest first.
func (r Reader) Passkeys(userID ID, window Window) (Page[Passkey], error) {
	return listing[Passkey]{
		owner:    userID,
		matches:  func() *gorm.DB { return r.passkeysOf(userID) },
		order:    []string{"id"},
		position: func(p *Passkey) []int64 { return []int64{p.ID} },
	}.page(r, window)
}

// CreatePasskey stores a passkey and fills in its id.
func (tx *Tx) CreatePasskey(passkey *Passkey) error { return tx.insert(passkey) }

// SavePasskey stores the edits to a passkey that was read in this transaction.
func (tx *Tx) SavePasskey(p *Passkey) error {
	return failure(tx.query().Table("passkeys").Where("id = ?", p.ID).Updates(map[string]any{
		"name": p.Name, "sign_count": p.SignCount, "backup_eligible": p.BackupEligible, "backed_up": p.BackedUp,
		"needs_password": p.NeedsPassword, "last_used_at": p.LastUsedAt,
	}).Error)
}

// DeletePasskey removes a passkey.
func (tx *Tx) DeletePasskey(id int64) error { return tx.exec("DELETE FROM passkeys WHERE id = ?", id) }
