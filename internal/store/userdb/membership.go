package userdb

import (
	"cmp"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
	"github.com/keyturn/keyturn/internal/store/roledb"
)

// Membership is a user's place in one firm. A super admin has a single one, without a firm.
type Membership struct {
	MembershipID store.ID `gorm:"->"`
	FirmID       store.ID `gorm:"->"`
	// Role is the role's key. Beside the key of a firm's own role in FirmRole, it is the built-in role of that one's level.
	Role     string `gorm:"->"`
	FirmRole string `gorm:"->"`
	Status   string `gorm:"->"`
	// AdmitOnProof says that a pending member needs no approval, only to confirm their address.
	AdmitOnProof bool   `gorm:"->"`
	Department   string `gorm:"->"`
	EmployeeID   string `gorm:"->"`
	// ExternalID is what another system calls this member.
	ExternalID string       `gorm:"->"`
	Metadata   store.Object `gorm:"->"`
	// LastLogin is the last sign-in or switch into this firm.
	LastLogin store.Time `gorm:"->"`
	JoinedAt  store.Time `gorm:"->"`
	CreatedBy store.ID   `gorm:"->"`

	// The rest is read from the firm and the role.
	FirmName     string            `gorm:"->"`
	FirmCode     string            `gorm:"->"`
	FirmStatus   string            `gorm:"->"`
	FirmMetadata store.Object      `gorm:"->"`
	Policy       firmdb.Policy     `gorm:"embedded;embeddedPrefix:policy_"`
	StoredRole   roledb.Definition `gorm:"embedded;embeddedPrefix:role_"`
}

// SetFirm points the membership at a firm, or at none.
func (m *Membership) SetFirm(firm *firmdb.Firm) {
	if firm == nil {
		firm = &firmdb.Firm{}
	}
	m.FirmID, m.FirmName, m.FirmCode, m.FirmStatus = firm.ID, firm.Name, firm.Code, firm.Status
	m.FirmMetadata, m.Policy = firm.Metadata, firm.Policy
}

// membershipRow is a membership as it is written.
type membershipRow struct {
	ID, UserID, FirmID                    store.ID
	Role, FirmRole, Status                string
	AdmitOnProof                          bool
	Department, DepartmentKey, SearchText string
	EmployeeID, ExternalID                string
	Metadata                              store.Object
	LastLogin, JoinedAt                   store.Time
	CreatedBy                             store.ID
}

func (membershipRow) TableName() string { return "memberships" }

func (u *User) membershipRow() membershipRow {
	return membershipRow{
		ID: u.MembershipID, UserID: u.ID, FirmID: u.FirmID, Role: u.Role, FirmRole: u.FirmRole, Status: u.Status, AdmitOnProof: u.AdmitOnProof,
		Department: u.Department, DepartmentKey: normalize.Key(u.Department), EmployeeID: u.EmployeeID, SearchText: u.searchText(&u.Membership),
		ExternalID: u.ExternalID, Metadata: u.Metadata, LastLogin: u.LastLogin, JoinedAt: u.JoinedAt, CreatedBy: u.CreatedBy,
	}
}

func createMemberships(tx *store.Tx, users ...*User) error {
	rows := make([]membershipRow, len(users))
	for i, user := range users {
		user.MembershipID = 0
		rows[i] = user.membershipRow()
	}
	if err := queries.Insert(tx, rows); err != nil {
		return err
	}
	for i, user := range users {
		user.MembershipID = rows[i].ID
	}
	return nil
}

// AddMembership stores the membership in user as a further one of that account.
func AddMembership(tx *store.Tx, user *User) error {
	user.JoinedAt, user.Shared = cmp.Or(user.JoinedAt, tx.Now), true
	if err := createMemberships(tx, user); err != nil {
		return err
	}
	return OutdateClaims(tx, user)
}

// DeleteMembership removes one membership of an account that has others.
func DeleteMembership(tx *store.Tx, user *User) error {
	if err := queries.Exec(tx, "DELETE FROM memberships WHERE id = ?", user.MembershipID); err != nil {
		return err
	}
	return OutdateClaims(tx, user)
}

func saveMemberships(tx *store.Tx, before, user *User) error {
	if row := user.membershipRow(); row != before.membershipRow() {
		if err := tx.ORM().Select("*").Omit("id").Updates(&row).Error; err != nil {
			return store.AsFault(err)
		}
	}
	if !user.Shared || user.searchText(&Membership{}) == before.searchText(&Membership{}) {
		return nil
	}
	all, err := InEachFirm(tx.Reader, user.ID)
	for i := 0; err == nil && i < len(all); i++ {
		err = queries.Exec(tx, "UPDATE memberships SET search_text = ? WHERE id = ?", user.searchText(&all[i].Membership), all[i].MembershipID)
	}
	return err
}
