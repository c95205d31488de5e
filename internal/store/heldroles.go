package store

// HeldRoles returns the key of every role that some user has. It steps through the index from
// one role to the next, so that a start does not read every user.
func (r Reader) HeldRoles() ([]string, error) {
	var keys []string
	err := r.query().Raw(`WITH RECURSIVE held (role) AS (
		SELECT min(role) FROM users
		UNION ALL
		SELECT (SELECT min(role) FROM users WHERE role > held.role) FROM held WHERE held.role IS NOT NULL
	) SELECT role FROM held WHERE role IS NOT NULL`).Scan(&keys).Error
	return keys, failure(err)
}
