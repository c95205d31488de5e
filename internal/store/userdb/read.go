package userdb

import (
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// FactColumns and FactJoins add to a membership what a User holds of its firm, its role and the account's other firms.
const (
	FactColumns = `COALESCE(firms.name, '') AS firm_name, COALESCE(firms.code, '') AS firm_code, COALESCE(firms.status, '') AS firm_status,
	COALESCE(firms.metadata, '') AS firm_metadata, COALESCE(policy_mfa_required, FALSE) AS policy_mfa_required,
	COALESCE(policy_session_seconds, 0) AS policy_session_seconds, COALESCE(policy_ways, '') AS policy_ways,
	COALESCE(roles.name, '') AS role_name, COALESCE(roles.level, '') AS role_level, COALESCE(roles.permissions, '') AS role_permissions,
	EXISTS (` + otherMemberships + ") AS shared"
	FactJoins = `LEFT JOIN firms ON firms.id = memberships.firm_id
	LEFT JOIN roles ON roles.firm_id = CASE WHEN memberships.firm_role = '' THEN 0 ELSE memberships.firm_id END
		AND roles.name_key = COALESCE(NULLIF(memberships.firm_role, ''), memberships.role)`

	otherMemberships = "SELECT 1 FROM memberships other WHERE other.user_id = memberships.user_id AND other.id <> memberships.id"
	joinAccount      = "JOIN users ON users.id = memberships.user_id"
	// lastUsedFirst puts first the membership that stands for an account when no firm is named.
	lastUsedFirst = "memberships.last_login DESC, memberships.id"
)

// asUsers turns a query of memberships into one of whole users.
func asUsers(memberships *gorm.DB) *gorm.DB {
	return memberships.Joins(joinAccount + " " + FactJoins).Select(`users.*, memberships.id AS membership_id, memberships.firm_id, role, firm_role,
		memberships.status, admit_on_proof, department, employee_id, external_id, memberships.metadata, last_login, joined_at, created_by, ` + FactColumns)
}

// InScope starts a query of the memberships within scope.
func InScope(r store.Reader, scope store.Scope) *gorm.DB {
	return confine(scope, r.ORM().Table("memberships"))
}

func confine(s store.Scope, query *gorm.DB) *gorm.DB {
	query = queries.WhereSet(queries.InScope(s, query, "memberships.firm_id"), "memberships.department_key", normalize.Key(s.Department))
	return queries.WhereSet(query, "memberships.user_id", s.UserID)
}

func everyone(r store.Reader) *gorm.DB { return asUsers(InScope(r, store.Everything)) }

// ByID returns a user as a member within scope: of several firms, the one that they used last.
func ByID(r store.Reader, scope store.Scope, id store.ID) (*User, error) {
	return queries.One[User](asUsers(InScope(r, scope)).Where("memberships.user_id = ?", id).Order(lastUsedFirst))
}

// ByIDs is ByID for several users, within every scope.
func ByIDs(r store.Reader, ids []store.ID) (map[store.ID]*User, error) {
	members, err := queries.All[User](everyone(r).Where("memberships.user_id IN ?", ids).Order(lastUsedFirst))
	found := make(map[store.ID]*User, len(ids))
	for i := range members {
		if found[members[i].ID] == nil {
			found[members[i].ID] = &members[i]
		}
	}
	return found, err
}

// ByFirmCode returns a user as a member of the firm with this code.
func ByFirmCode(r store.Reader, code string, id store.ID) (*User, error) {
	firm, err := firmdb.ByCode(r, code)
	if err != nil {
		return nil, err
	}
	return ByID(r, store.Scope{FirmID: firm.ID}, id)
}

// ByMembership returns the user who holds a membership, as that member.
func ByMembership(r store.Reader, id store.ID) (*User, error) {
	return queries.One[User](everyone(r).Where("memberships.id = ?", id))
}

// Again reads a user afresh as the same member. For one who is only about to join, any membership stands in.
func Again(r store.Reader, user *User) (*User, error) {
	if user.MembershipID == 0 {
		return ByID(r, store.Everything, user.ID)
	}
	return ByMembership(r, user.MembershipID)
}

// InEachFirm returns a user once for each membership, the last used first.
func InEachFirm(r store.Reader, id store.ID) ([]User, error) {
	return queries.All[User](everyone(r).Where("memberships.user_id = ?", id).Order(lastUsedFirst))
}

// ByName finds the user who has this username or address, in any spelling, in the firm that they used last.
func ByName(r store.Reader, name string) (*User, error) {
	return queries.ByName(name, func(key string) (*User, error) {
		return queries.One[User](everyone(r).Where("users.username_key = ? OR users.email_key = ?", key, key).Order(lastUsedFirst))
	})
}

// NameTaken reports whether anyone but the given user has this username or address.
func NameTaken(r store.Reader, name string, except store.ID) (bool, error) {
	keys := []string{normalize.Key(name), normalize.FormerKey(name)}
	return queries.Exists(r.ORM().Table("users").Where("(username_key IN ? OR email_key IN ?) AND id <> ?", keys, keys, int64(except)))
}

// IsMember reports whether somebody in a firm has this address.
func IsMember(r store.Reader, firmID store.ID, email string) (bool, error) {
	return queries.Exists(InScope(r, store.Scope{FirmID: firmID}).Joins(joinAccount).Where("email_key = ?", normalize.Key(email)))
}

// Any reports whether there is a user at all.
func Any(r store.Reader) (bool, error) { return queries.Exists(r.ORM().Table("users")) }

// ActiveIn returns those who are active in one of these roles, which should be rare ones.
func ActiveIn(r store.Reader, roles []string) ([]User, error) {
	// The concatenation keeps the planner on the index of roles.
	return queries.All[User](everyone(r).Where("role IN ? AND memberships.status || '' = ?", roles, Active))
}

// HasPeer reports whether anybody else in a user's firm is active in one of these roles, and no mere invitee.
func HasPeer(r store.Reader, user *User, roles []string) (bool, error) {
	return queries.Exists(InScope(r, store.Scope{FirmID: user.FirmID}).Joins(joinAccount).
		Where("role IN ? AND status || '' = ? AND NOT invited AND users.id <> ?", roles, Active, user.ID))
}

// CountPending counts those who wait for approval in a firm.
func CountPending(r store.Reader, firmID store.ID) (int64, error) {
	return queries.Count(InScope(r, store.Scope{FirmID: firmID}).Where("status = ?", Pending))
}

// IsWithin reports whether a query within scope would find the user.
func IsWithin(scope store.Scope, user *User) bool {
	department := normalize.Key(scope.Department)
	return (scope.Everything || scope.FirmID != 0 && scope.FirmID == user.FirmID) &&
		(department == "" || department == normalize.Key(user.Department)) &&
		(scope.UserID == 0 || scope.UserID == user.ID)
}
