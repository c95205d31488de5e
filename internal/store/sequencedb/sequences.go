// Package sequencedb reads and advances the counters from which rows get their ids. It never moves one back.
package sequencedb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// A Sequence hands out the ids of one table.
type Sequence string

// The sequences that an import moves on.
const (
	Users Sequence = "users"
	Firms Sequence = "firms"
)

// Last returns the highest id ever given out or reserved.
func Last(r store.Reader, sequence Sequence) (store.ID, error) {
	query := "SELECT COALESCE(max(seq), 0) FROM sqlite_sequence WHERE name = '" + string(sequence) + "'"
	if r.OnPostgres() {
		query = "SELECT CASE WHEN is_called THEN last_value ELSE last_value - 1 END FROM " + string(sequence) + "_id_seq"
	}
	var last int64
	err := r.ORM().Raw(query).Scan(&last).Error
	return store.ID(last), store.AsFault(err)
}

// Reserve makes the sequence go on after floor at the earliest, and gives each zero id the next one.
func Reserve(tx *store.Tx, sequence Sequence, floor store.ID, ids ...*store.ID) error {
	before, err := Last(tx.Reader, sequence)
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
	case tx.OnPostgres():
		return queries.Exec(tx, "SELECT setval(pg_get_serial_sequence(?, 'id'), ?)", string(sequence), last)
	}
	if err := queries.Exec(tx, "DELETE FROM sqlite_sequence WHERE name = ?", string(sequence)); err != nil {
		return err
	}
	return queries.Exec(tx, "INSERT INTO sqlite_sequence (name, seq) VALUES (?, ?)", string(sequence), last)
}
