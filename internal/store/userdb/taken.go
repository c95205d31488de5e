package userdb

import (
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// ByKeys returns each user whose username or address has one of these keys, once for each membership.
func ByKeys(r store.Reader, keys []string) ([]User, error) {
	if len(keys) == 0 {
		return nil, nil
	}
	values := make([]any, len(keys))
	for i, key := range keys {
		values[i] = key
	}
	// A subquery for each key keeps PostgreSQL on its indexes; given a long IN, it reads the whole table.
	query := `SELECT COALESCE((SELECT id FROM users WHERE email_key = wanted.column1), (SELECT id FROM users WHERE username_key = wanted.column1), 0)
		FROM (VALUES (?)` + strings.Repeat(", (?)", len(keys)-1) + ") AS wanted"
	var ids []int64
	if err := r.ORM().Raw(query, values...).Scan(&ids).Error; err != nil {
		return nil, store.AsFault(err)
	}
	slices.Sort(ids)
	return queries.All[User](everyone(r).Where("memberships.user_id IN ?", slices.Compact(ids)))
}

// UsedIDs returns those of the ids that a user has, or that the audit log shows one had.
func UsedIDs(r store.Reader, ids []store.ID) ([]store.ID, error) {
	column := func(table, name string) *gorm.DB {
		return r.ORM().Table(table).Select(name).Where(name+" IN ?", ids)
	}
	var used []store.ID
	err := r.ORM().Raw("? UNION ?", column("users", "id"), column("audit_logs", "user_id")).Scan(&used).Error
	return used, store.AsFault(err)
}

// AnyExternalID reports whether any member has one.
func AnyExternalID(r store.Reader) (bool, error) {
	return queries.Exists(r.ORM().Table("memberships").Where("external_id <> ''"))
}

// HolderOfExternalID returns a member of the firm who has this external id, or zero.
func HolderOfExternalID(r store.Reader, firmID store.ID, externalID string) (id store.ID, err error) {
	// The sum keeps the planner on the index of external ids.
	err = r.ScanPrepared("SELECT COALESCE(min(user_id), 0) FROM memberships WHERE external_id = CAST($1 AS TEXT) AND external_id <> '' AND firm_id + 0 = CAST($2 AS BIGINT)",
		[]any{externalID, int64(firmID)}, &id)
	return id, err
}
