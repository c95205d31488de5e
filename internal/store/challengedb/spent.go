package challengedb

import (
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

// SpendTicket marks a signed state as used until forgetAt, and reports false if it already is.
func SpendTicket(tx *store.Tx, id string, forgetAt store.Time) (bool, error) {
	return queries.Affected(tx.ORM().Exec("INSERT INTO spent_ceremonies (id, expires_at) VALUES (?, ?) ON CONFLICT DO NOTHING", id, forgetAt))
}

// TicketSpent reports whether a signed state has been used. Only SpendTicket settles a race.
func TicketSpent(r store.Reader, id string) (bool, error) {
	var rows int
	err := store.AsFault(r.ORM().Raw("SELECT count(*) FROM spent_ceremonies WHERE id = ?", id).Scan(&rows).Error)
	return rows > 0, err
}
