package source

import (
	"cmp"
	"slices"
	"strings"
)

// member reads a membership. What it does not say, and any bar, comes from the user's own row.
func (r *row) member(u *User) Membership {
	m := r.membership()
	switch roles := strings.Split(strings.ToLower(m.Role), ","); {
	case slices.Contains(roles, "owner"), len(roles) > 1 && slices.Contains(roles, "admin"):
		m.Role = "admin"
	case slices.Contains(roles, "member"):
		m.Role = "user"
	}
	m.Role, m.JoinedAt, m.Metadata = cmp.Or(m.Role, u.Role), r.time(fieldCreatedAt), r.metadata(u.Metadata)
	m.Department, m.EmployeeID, m.ExternalID = cmp.Or(m.Department, u.Department), cmp.Or(m.EmployeeID, u.EmployeeID), u.ExternalID
	if m.LastLogin = cmp.Or(m.LastLogin, u.LastLogin); u.Status != active && m.Status != deleted {
		m.Status = u.Status
	}
	return m
}

// join gives the user these memberships, beside any in another firm that their own row names.
func (r *row) join(u *User, memberships []Membership) {
	if len(memberships) == 0 {
		return
	}
	inOwnFirm := func(m Membership) bool { return m.Firm.SourceID == u.Firm.SourceID }
	if u.Firm.IsNamed() && !slices.ContainsFunc(memberships, inOwnFirm) {
		memberships = slices.Insert(memberships, 0, u.Membership)
	} else if u.Role != "" && !strings.EqualFold(u.Role, "user") && slices.ContainsFunc(memberships, func(m Membership) bool { return m.Role != u.Role }) {
		r.warn("has the role %.30q at the source, and here that of each membership", u.Role)
	}
	switch memberships = slices.DeleteFunc(memberships, func(m Membership) bool { return m.Status == deleted }); {
	case len(memberships) == 0:
		u.Skip = cmp.Or(u.Skip, "removed from every firm")
	case len(memberships) > maxFirms:
		r.fail("%w", errTooManyRelated)
	default:
		u.Membership, u.Further = memberships[0], memberships[1:]
	}
}
