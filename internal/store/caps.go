package store

import "gorm.io/gorm"

func count(query *gorm.DB) (rows int64, err error) {
	err = query.Count(&rows).Error
	return rows, failure(err)
}

// keepNewest removes all but the n of a user's rows that come last by a column, and says how many went.
func (tx *Tx) keepNewest(table, key, column string, userID ID, n int) (int64, error) {
	kept := tx.query().Table(table).Select(key).Where("user_id = ?", userID).Order(column + " DESC").Order(key + " DESC").Limit(n)
	result := tx.query().Exec("DELETE FROM "+table+" WHERE user_id = ? AND "+key+" NOT IN (?)", userID, kept)
	return result.RowsAffected, failure(result.Error)
}
