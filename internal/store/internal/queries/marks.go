package queries

import "github.com/keyturn/keyturn/internal/store"

// Mark returns a high-water mark, or zero.
func Mark(r store.Reader, name string) (value store.Time, err error) {
	err = r.ORM().Raw("SELECT value FROM high_water_marks WHERE name = ?", name).Scan(&value).Error
	return value, store.AsFault(err)
}

// RaiseMark sets a high-water mark, unless it is higher already.
func RaiseMark(tx *store.Tx, name string, value int64) error {
	return Exec(tx, `INSERT INTO high_water_marks (name, value) VALUES (?, ?)
		ON CONFLICT (name) DO UPDATE SET value = excluded.value WHERE high_water_marks.value < excluded.value`, name, value)
}
