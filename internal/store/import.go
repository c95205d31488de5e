package store

import (
	"cmp"
	"slices"
	"strings"

	"gorm.io/gorm"
)

// An IDSequence hands out the ids of one table.
type IDSequence string

// The sequences that an import moves on.
const (
	UserIDs IDSequence = "users"
	FirmIDs IDSequence = "firms"
)

// onPostgres is for the few queries that the two databases spell differently.
func (r Reader) onPostgres() bool { return r.orm.Name() == "postgres" }

// LastID returns the highest id ever given out or reserved.
func (r Reader) LastID(sequence IDSequence) (ID, error) {
	query := "SELECT COALESCE(max(seq), 0) FROM sqlite_sequence WHERE name = '" + string(sequence) + "'"
	if r.onPostgres() {
		query = "SELECT CASE WHEN is_called THEN last_value ELSE last_value - 1 END FROM " + string(sequence) + "_id_seq"
	}
	var last int64
	err := r.query().Raw(query).Scan(&last).Error
	return ID(last), failure(err)
}

// reserveIDs makes the sequence go on after floor at the earliest, and gives each zero id the next one.
func (tx *Tx) reserveIDs(sequence IDSequence, floor ID, ids ...*ID) error {
	before, err := tx.LastID(sequence)
	if err != nil {
		return err
	}
	last := max(before, floor)
	for _, id := range ids {
		last = max(last, *id)
	}
	for _, id := range ids {
		if *id == 0 {
			last++
			*id = last
		}
	}
	switch {
	case last == before:
		return nil
	case tx.onPostgres():
		return tx.exec("SELECT setval(pg_get_serial_sequence(?, 'id'), ?)", string(sequence), last)
	}
	if err := tx.exec("DELETE FROM sqlite_sequence WHERE name = ?", string(sequence)); err != nil {
		return err
	}
	return tx.exec("INSERT INTO sqlite_sequence (name, seq) VALUES (?, ?)", string(sequence), last)
}

// ImportFirms stores firms under their own ids. Those without one, and all later firms, get ids above floor.
func (tx *Tx) ImportFirms(firms []*Firm, floor ID) error {
	ids := make([]*ID, len(firms))
	for i, firm := range firms {
		ids[i] = &firm.ID
	}
	err := tx.reserveIDs(FirmIDs, floor, ids...)
	for i := 0; err == nil && i < len(firms); i++ {
		err = tx.CreateFirm(firms[i])
	}
	return err
}

// ImportUsers is ImportFirms for users, who also keep their times. It takes up to a few hundred.
func (tx *Tx) ImportUsers(users []*User, floor ID) error {
	ids := make([]*ID, len(users))
	for i, user := range users {
		ids[i] = &user.ID
		user.CreatedAt, user.PasswordChangedAt = cmp.Or(user.CreatedAt, tx.Now), cmp.Or(user.PasswordChangedAt, tx.Now)
		user.ClaimsVersion = 1
		user.deriveKeys()
	}
	if err := tx.reserveIDs(UserIDs, floor, ids...); err != nil {
		return err
	}
	return tx.insert(users)
}

const identifyingColumns = "id, username, username_key, email, email_key, fullname, firm_id, status, password_hash, created_at"

// UsersByKeys returns what identifies each user whose username or address has one of these keys.
func (r Reader) UsersByKeys(keys []string) ([]User, error) {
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
	if err := r.query().Raw(query, values...).Scan(&ids).Error; err != nil {
		return nil, failure(err)
	}
	slices.Sort(ids)
	return all[User](r.usersIn(Everything).Select(identifyingColumns).Where("id IN ?", slices.Compact(ids)))
}

// UsedUserIDs returns those of the ids that a user has, or that the audit log shows one had.
func (r Reader) UsedUserIDs(ids []ID) ([]ID, error) {
	column := func(table, name string) *gorm.DB {
		return r.query().Table(table).Select(name).Where(name+" IN ?", ids)
	}
	var used []ID
	err := r.query().Raw("? UNION ?", column("users", "id"), column("audit_logs", "user_id")).Scan(&used).Error
	return used, failure(err)
}

// EachEntryOf visits the id, user, firm and details of the audit entries with this action, in one firm or,
// for zero, in all. The visitor must not use the database.
func (r Reader) EachEntryOf(action string, firm ID, visit func(*AuditLog)) error {
	rows, err := r.auditMatching(Everything, AuditFilter{Action: action, FirmID: firm}).Select("id, user_id, firm_id, details").Rows()
	if err != nil {
		return failure(err)
	}
	defer rows.Close()
	for entry := new(AuditLog); rows.Next(); visit(entry) {
		if err := rows.Scan(&entry.ID, &entry.UserID, &entry.FirmID, &entry.Details); err != nil {
			return failure(err)
		}
	}
	return failure(rows.Err())
}
