// Package invitationdb stores invitations into a firm, by the hash of their token. Who may make or accept
// one is for directory/members.
package invitationdb

import (
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Invitation offers a membership to whoever has an e-mail address.
type Invitation struct {
	ID        int64
	TokenHash string
	FirmID    store.ID
	Email     string
	EmailKey  string
	// Role and FirmRole are as in a membership.
	Role, FirmRole string
	Department     string
	// IssuerID is the admin who made it, acting in IssuerMembershipID.
	IssuerID, IssuerMembershipID store.ID
	CreatedAt                    store.Time `gorm:"autoCreateTime:false"`
	ExpiresAt                    store.Time
}

func unexpired(r store.Reader, scope store.Scope, now store.Time) *gorm.DB {
	return queries.InScope(scope, r.ORM().Table("invitations"), "firm_id").Where("expires_at > ?", now)
}

// ByToken returns the unexpired invitation that has this token.
func ByToken(r store.Reader, tokenHash string, now store.Time) (*Invitation, error) {
	return queries.One[Invitation](unexpired(r, store.Everything, now).Where("token_hash = ?", tokenHash))
}

// ByID returns an unexpired invitation within scope.
func ByID(r store.Reader, scope store.Scope, id int64, now store.Time) (*Invitation, error) {
	return queries.One[Invitation](unexpired(r, scope, now).Where("id = ?", id))
}

// List lists the unexpired invitations within scope, newest first.
func List(r store.Reader, scope store.Scope, now store.Time, window store.Window) (store.Page[Invitation], error) {
	return queries.Listing[Invitation]{
		Matches:     func() *gorm.DB { return unexpired(r, scope, now) },
		Order:       []string{"id"},
		NewestFirst: true,
		Position:    func(i *Invitation) []int64 { return []int64{i.ID} },
	}.Page(r, window)
}

// Count returns how many unexpired invitations a firm has.
func Count(r store.Reader, firmID store.ID, now store.Time) (int64, error) {
	return queries.Count(unexpired(r, store.Scope{FirmID: firmID}, now))
}

// Put stores an invitation in place of its firm's earlier one to that address, and fills in its id.
func Put(tx *store.Tx, invitation *Invitation) error {
	invitation.EmailKey = normalize.Key(invitation.Email)
	if err := DeleteTo(tx, invitation.FirmID, invitation.Email); err != nil {
		return err
	}
	return queries.Insert(tx, invitation)
}

// Delete removes one invitation.
func Delete(tx *store.Tx, id int64) error {
	return queries.Exec(tx, "DELETE FROM invitations WHERE id = ?", id)
}

// DeleteTo removes a firm's invitation to an address.
func DeleteTo(tx *store.Tx, firmID store.ID, email string) error {
	return queries.Exec(tx, "DELETE FROM invitations WHERE firm_id = ? AND email_key = ?", firmID, normalize.Key(email))
}

// DeleteInto removes all of a firm's invitations.
func DeleteInto(tx *store.Tx, firmID store.ID) error {
	return queries.Exec(tx, "DELETE FROM invitations WHERE firm_id = ?", firmID)
}

// DeleteIssuedOutside removes the invitations that a member has made into any firm but their own.
func DeleteIssuedOutside(tx *store.Tx, issuer *userdb.User) error {
	return queries.Exec(tx, "DELETE FROM invitations WHERE issuer_id = ? AND issuer_membership_id = ? AND firm_id <> ?", issuer.ID, issuer.MembershipID, int64(issuer.FirmID))
}

// CountOffering counts the unexpired invitations that offer a role.
func CountOffering(r store.Reader, role userdb.HeldRole, now store.Time) (int64, error) {
	return queries.Count(role.Holders().Narrow(unexpired(r, store.Everything, now)))
}

// ReplaceRole makes the invitations that offer one role offer another.
func ReplaceRole(tx *store.Tx, from, to userdb.HeldRole) error {
	return store.AsFault(from.Holders().Narrow(tx.ORM().Table("invitations")).Updates(map[string]any{"role": to.Role, "firm_role": to.FirmRole}).Error)
}
