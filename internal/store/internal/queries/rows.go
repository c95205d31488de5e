// Package queries holds what the packages of tables build their queries from: single rows, pages,
// batches, and the one confinement to a firm. It knows no model.
package queries

import (
	"gorm.io/gorm"

	"github.com/keyturn/keyturn/internal/store"
)

// Count counts the rows of a query.
func Count(query *gorm.DB) (rows int64, err error) {
	err = query.Count(&rows).Error
	return rows, store.AsFault(err)
}

// DeleteAllButNewest removes all but the n of a user's rows that come last by a column, and says how many went.
func DeleteAllButNewest(tx *store.Tx, table, key, column string, userID store.ID, n int) (int64, error) {
	kept := tx.ORM().Table(table).Select(key).Where("user_id = ?", userID).Order(column + " DESC").Order(key + " DESC").Limit(n)
	result := tx.ORM().Exec("DELETE FROM "+table+" WHERE user_id = ? AND "+key+" NOT IN (?)", userID, kept)
	return result.RowsAffected, store.AsFault(result.Error)
}

// One returns the first row of a query, or store.ErrNotFound.
func One[T any](query *gorm.DB) (*T, error) {
	var row T
	if err := query.Take(&row).Error; err != nil {
		return nil, store.AsFault(err)
	}
	return &row, nil
}

// All returns the rows of a query, never nil.
func All[T any](query *gorm.DB) ([]T, error) {
	rows := []T{}
	err := query.Find(&rows).Error
	return rows, store.AsFault(err)
}

// Exists reports whether a query has any row.
func Exists(query *gorm.DB) (bool, error) {
	var found []int
	err := query.Select("1").Limit(1).Scan(&found).Error
	return len(found) > 0, store.AsFault(err)
}

// Affected reports whether a statement changed any row.
func Affected(result *gorm.DB) (bool, error) {
	return result.RowsAffected > 0, store.AsFault(result.Error)
}

// Exec runs a statement.
func Exec(tx *store.Tx, query string, args ...any) error {
	return store.AsFault(tx.ORM().Exec(query, args...).Error)
}

// Insert stores a row, or a slice of them, and fills in the ids.
func Insert(tx *store.Tx, row any) error { return store.AsFault(tx.ORM().Create(row).Error) }
