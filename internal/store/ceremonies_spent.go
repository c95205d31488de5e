package store

// CeremonySpent reports whether a ceremony has been used. Only SpendCeremony settles a race.
func (r Reader) CeremonySpent(id string) (bool, error) {
	var rows int
	err := failure(r.query().Raw("SELECT count(*) FROM spent_ceremonies WHERE id = ?", id).Scan(&rows).Error)
	return rows > 0, err
}
