package store

// SpendCeremony marks a ceremony as used until forgetAt, and reports false if it already is.
func (tx *Tx) SpendCeremony(id string, forgetAt Time) (bool, error) {
	return affected(tx.query().Exec("INSERT INTO spent_ceremonies (id, expires_at) VALUES (?, ?) ON CONFLICT DO NOTHING", id, forgetAt))
}
