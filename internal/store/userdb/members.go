package userdb

import (
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/feeddb"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// Members selects memberships, for a change to all of them in a few statements.
type Members struct {
	condition string
	args      []any
}

// Just is one member.
func Just(user *User) Members { return Members{"memberships.id = ?", []any{user.MembershipID}} }

// OfFirm is everyone in a firm.
func OfFirm(id store.ID) Members { return Members{"memberships.firm_id = ?", []any{id}} }

// AwaitingProofSince is those who signed up before then, and have not confirmed their address.
func AwaitingProofSince(then store.Time) Members {
	return Members{"admit_on_proof AND joined_at < ?", []any{then}}
}

// HeldRole is a role as a membership or an invitation holds it. FirmID counts only beside FirmRole.
type HeldRole struct {
	FirmID         store.ID
	Role, FirmRole string
}

// Holders is everyone who has the role.
func (h HeldRole) Holders() Members {
	if h.FirmRole == "" {
		return Members{"role = ? AND firm_role = ''", []any{h.Role}}
	}
	// A partial index applies only where its condition is spelled out.
	return Members{"firm_id = ? AND firm_role = ? AND firm_role <> ''", []any{h.FirmID, h.FirmRole}}
}

// WithoutFactor leaves out those who have a second factor.
func (m Members) WithoutFactor() Members {
	return Members{m.condition + " AND NOT EXISTS (SELECT 1 FROM users WHERE users.id = memberships.user_id AND (has_totp OR has_passkey))", m.args}
}

// ActiveNowhereElse leaves out those who are active in another firm.
func (m Members) ActiveNowhereElse() Members {
	return Members{m.condition + " AND NOT EXISTS (" + otherMemberships + " AND other.status = '" + Active + "')", m.args}
}

// Narrow adds the selection to a query. It is for other tables' packages, as Select is.
func (m Members) Narrow(query *gorm.DB) *gorm.DB { return query.Where(m.condition, m.args...) }

// Select returns a subquery of one of the memberships' columns.
func (m Members) Select(r store.Reader, column string) *gorm.DB {
	return m.Narrow(r.ORM().Table("memberships")).Select(column)
}

// Count returns how many they are.
func (m Members) Count(r store.Reader) (int64, error) {
	return queries.Count(m.Narrow(r.ORM().Table("memberships")))
}

// After returns up to limit of them whose user's id is above after, in that order.
func (m Members) After(r store.Reader, after store.ID, limit int) ([]User, error) {
	users := m.Select(r, "user_id").Where("user_id > ?", int64(after)).Order("user_id").Limit(limit)
	var ids []int64
	if err := m.Select(r, "id").Where("user_id IN (?)", users).Scan(&ids).Error; err != nil || len(ids) == 0 {
		return nil, store.AsFault(err)
	}
	return queries.All[User](everyone(r).Where("memberships.id IN ?", ids).Order("memberships.user_id"))
}

// Each visits them all without taking turns, so it may run inside a write.
func (m Members) Each(r store.Reader, visit func(*User) error) error {
	for after := store.ID(0); ; {
		batch, err := m.After(r, after, queries.BatchSize)
		for i := 0; err == nil && i < len(batch); i++ {
			after, err = batch[i].ID, visit(&batch[i])
		}
		if err != nil || len(batch) == 0 {
			return err
		}
	}
}

// OutdateClaims raises the claims version of each one's account, and tells the feed.
func (m Members) OutdateClaims(tx *store.Tx) error {
	until, err := feeddb.TokensExpiredBy(tx)
	if err != nil {
		return err
	}
	if err := queries.Exec(tx, "UPDATE users SET claims_version = claims_version + 1 WHERE id IN (?)", m.Select(tx.Reader, "user_id")); err != nil {
		return err
	}
	tx.AddedToFeed()
	return queries.Exec(tx, `INSERT INTO changes (kind, session_id, user_id, version, created_at, expires_at)
		SELECT CAST(? AS TEXT), '', id, claims_version, CAST(? AS BIGINT), CAST(? AS BIGINT) FROM users WHERE id IN (?)`,
		feeddb.ClaimsOutdated, tx.Now, until, m.Select(tx.Reader, "user_id"))
}

// SetRole gives them all a role. The caller has outdated their claims.
func (m Members) SetRole(tx *store.Tx, to HeldRole) error {
	return store.AsFault(m.Narrow(tx.ORM().Table("memberships")).Updates(map[string]any{"role": to.Role, "firm_role": to.FirmRole}).Error)
}
