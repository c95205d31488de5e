package store

import "time"

const (
	lastHeartbeat = "last_heartbeat"
	// keptOutages is ample: an outage matters only until the grace has been served after it.
	keptOutages = 100
)

// Heartbeat notes that a node is serving. If no node has said so for longer than silence, that
// time is stored as an outage.
func (tx *Tx) Heartbeat(silence time.Duration) error {
	began, err := tx.silentSince(tx.Now, silence)
	if err == nil && began != 0 {
		err = tx.exec("INSERT INTO outages (began_at, ended_at) VALUES (?, ?)", began, tx.Now)
	}
	if err == nil && began != 0 {
		err = tx.exec("DELETE FROM outages WHERE ended_at NOT IN (SELECT ended_at FROM outages ORDER BY ended_at DESC LIMIT ?)", keptOutages)
	}
	if err != nil {
		return err
	}
	return tx.raiseMark(lastHeartbeat, int64(tx.Now))
}

// silentSince returns the start of an outage that is not stored yet, or zero.
func (r Reader) silentSince(now Time, silence time.Duration) (Time, error) {
	last, err := r.mark(lastHeartbeat)
	if err != nil || now.Sub(last) <= silence {
		return 0, err
	}
	return last, nil
}

// ServedSince returns for how much of the time from then to now some node was serving.
func (r Reader) ServedSince(then, now Time, silence time.Duration) (time.Duration, error) {
	// Read first: a heartbeat in between moves this outage into the table.
	began, err := r.silentSince(now, silence)
	if err != nil {
		return 0, err
	}
	if began != 0 {
		now = max(began, then)
	}
	type outage struct{ BeganAt, EndedAt Time }
	outages, err := all[outage](r.query().Table("outages").Where("ended_at > ? AND began_at < ?", then, now))
	served := now.Sub(then)
	for _, o := range outages {
		served -= min(o.EndedAt, now).Sub(max(o.BeganAt, then))
	}
	return served, err
}
