package sessiondb

import (
	"time"

	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/internal/queries"
)

const (
	lastHeartbeat = "last_heartbeat"
	// keptOutages is ample: an outage matters only until the grace has been served after it.
	keptOutages = 100
)

// Heartbeat notes that a node is serving. If no node has said so for longer than silence, that
// time is stored as an outage.
func Heartbeat(tx *store.Tx, silence time.Duration) error {
	began, err := silentSince(tx.Reader, tx.Now, silence)
	if err == nil && began != 0 {
		err = queries.Exec(tx, "INSERT INTO outages (began_at, ended_at) VALUES (?, ?)", began, tx.Now)
	}
	if err == nil && began != 0 {
		err = queries.Exec(tx, "DELETE FROM outages WHERE ended_at NOT IN (SELECT ended_at FROM outages ORDER BY ended_at DESC LIMIT ?)", keptOutages)
	}
	if err != nil {
		return err
	}
	return queries.RaiseMark(tx, lastHeartbeat, int64(tx.Now))
}

// silentSince returns the start of an outage that is not stored yet, or zero.
func silentSince(r store.Reader, now store.Time, silence time.Duration) (store.Time, error) {
	last, err := queries.Mark(r, lastHeartbeat)
	if err != nil || now.Sub(last) <= silence {
		return 0, err
	}
	return last, nil
}

// ServedSince returns for how much of the time from then to now some node was serving.
func ServedSince(r store.Reader, then, now store.Time, silence time.Duration) (time.Duration, error) {
	// Read first: a heartbeat in between moves this outage into the table.
	began, err := silentSince(r, now, silence)
	if err != nil {
		return 0, err
	}
	if began != 0 {
		now = max(began, then)
	}
	type outage struct{ BeganAt, EndedAt store.Time }
	outages, err := queries.All[outage](r.ORM().Table("outages").Where("ended_at > ? AND began_at < ?", then, now))
	served := now.Sub(then)
	for _, o := range outages {
		served -= min(o.EndedAt, now).Sub(max(o.BeganAt, then))
	}
	return served, err
}
