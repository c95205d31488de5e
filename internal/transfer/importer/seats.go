package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	tokenclaims "github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// A seat is one of a row's memberships on its way in.
type seat struct {
	row    source.Membership
	member *userdb.User
	match  firmMatch
	// unmatched is a fault of the row's firm, which counts only if the user is to be added.
	unmatched error
	// firm is nil for a super admin, and for a default firm that is not there yet.
	firm  *firmdb.Firm
	given *definedRole
}

// newMember knows only the settings' roles: a stored one can be found only once the firm is known.
func (r *run) newMember(row source.User, m source.Membership) (*userdb.User, error) {
	draft := users.Draft{Status: m.Status, Profile: users.Profile{
		Names:    users.Names{Fullname: &row.Fullname, FirstName: &row.FirstName, LastName: &row.LastName},
		Username: &row.Username, Email: &row.Email, Department: &m.Department, EmployeeID: &m.EmployeeID, ExternalID: &m.ExternalID,
		Metadata: rawJSON(m.Metadata),
	}}
	if m.FirmRole == "" && r.cfg.Roles.Lists(normalize.Key(m.Role)) {
		draft.Role = m.Role
	}
	member, err := r.accounts.NewUser(draft)
	if err == nil {
		member.LastLogin, member.JoinedAt = r.timeOf(m.LastLogin), r.timeOf(m.JoinedAt)
	}
	return member, err
}

func (r *run) newSeats(row source.User, user *userdb.User) ([]*seat, error) {
	seats := []*seat{{row: row.Membership, member: user}}
	for i, m := range row.Further {
		member, err := r.newMember(row, m)
		if err != nil {
			return nil, fault.Input("number %d of memberships: %v", i+1, err)
		}
		if r.isSuperAdmin(user) || r.isSuperAdmin(member) {
			return nil, fault.Input("has memberships, and a role that is a super admin's here; a super admin belongs to no firm")
		}
		seats = append(seats, &seat{row: m, member: member})
	}
	return seats, nil
}

func (r *run) matchSeats(db store.Reader, c *candidate) error {
	for _, s := range c.seats {
		if s.match, s.unmatched = r.matchFirm(db, s.row.Firm); s.unmatched == nil {
			continue
		}
		if !fault.IsKind(s.unmatched, fault.Invalid) {
			return s.unmatched
		}
		s.match.firm = nil
	}
	return nil
}

// among returns the stored membership that is in the seat's firm, or nil.
func (s *seat) among(held []userdb.User) *userdb.User {
	for i := range held {
		if firm := s.match.firm; firm != nil && firm.ID != 0 && firm.ID == held[i].FirmID {
			return &held[i]
		}
	}
	return nil
}

// where names a seat's firm for a message, if the row has several.
func (c *candidate) where(s *seat) string {
	if len(c.seats) == 1 {
		return ""
	}
	return fmt.Sprintf(" in the firm %q", cmp.Or(s.row.Firm.Code, s.match.described.Code))
}

// placeSeats plans nothing until every seat has passed, so that a row which fails leaves no firm or role behind.
func (r *run) placeSeats(db store.Reader, c *candidate) error {
	codes := map[string]bool{}
	for _, s := range c.seats {
		if err := r.checkSeat(db, c, s); fault.IsKind(err, fault.Invalid) && len(c.seats) > 1 {
			return fault.Input("%s: %v", strings.TrimSpace(c.where(s)), err)
		} else if err != nil {
			return err
		}
		code := normalize.Key(s.firmOrDefault().Code)
		if codes[code] {
			return fault.Input("has two memberships%s", c.where(s))
		}
		codes[code] = true
	}
	for _, s := range c.seats {
		if s.firm == nil {
			continue
		}
		if err := r.planFirm(db, c, s.match, s.firm); err != nil {
			return err
		}
	}
	r.roles.accept(c)
	return nil
}

func (s *seat) firmOrDefault() *firmdb.Firm {
	return cmp.Or(s.firm, &firmdb.Firm{Name: "Default", Code: firms.DefaultCode})
}

func (r *run) checkSeat(db store.Reader, c *candidate, s *seat) (err error) {
	if r.isSuperAdmin(s.member) && r.Firm == "" {
		if s.row.Firm.IsNamed() {
			c.warn("is a super admin, who reaches every firm and not only the row's")
		}
	} else {
		if err := cmp.Or(s.unmatched, r.checkReach(c, s)); err != nil {
			return err
		}
		if s.firm, err = r.firmToJoin(c, s.match); err != nil {
			return err
		}
		if s.firm != nil && !s.firm.Policy.Allows(firmdb.ByPassword) {
			c.warn("the firm %q allows no password, and passkeys are not imported", s.firm.Code)
		}
	}
	if s.given, err = r.roleFor(db, c, s); err != nil {
		return err
	}
	if name := cmp.Or(s.row.FirmRole, s.row.Role); name != "" && name != s.given.name {
		r.note("the role %q is spelt %q here, also in tokens; an application that compares it exactly needs that spelling in ROLES", name, s.given.name)
	}
	if err := cmp.Or(r.checkAuthority(c, s), s.given.give(r.cfg.Roles, s.member)); err != nil {
		return err
	}
	return r.checkToken(c, s)
}

// checkToken fails the one row whose token would be too large, where storing it would fail its whole batch.
func (r *run) checkToken(c *candidate, s *seat) error {
	member := *s.member
	member.ExternalID = cmp.Or(member.ExternalID, c.row.SourceID)
	// An id that may not be kept is taken to be the longest that this import could give out.
	if member.ID = c.user.ID; member.ID <= r.claims.lastBefore {
		member.ID = max(r.claims.lastBefore, r.userIDs.madeUpAbove()) + store.ID(r.survey.Rows)
	}
	if !r.isSuperAdmin(&member) {
		member.SetFirm(s.firmOrDefault())
		if member.FirmID == 0 || s.match.isMissing() && member.FirmID <= r.lastFirmBefore {
			member.FirmID = max(r.lastFirmBefore, r.firmIDs.madeUpAbove()) + store.ID(r.survey.Rows)
		}
	}
	if err := tokenclaims.Of(r.cfg, &member).CheckFits(r.cfg); err != nil {
		return fault.Input("the token would be too large. %s", strings.Replace(err.Error(), " of user "+member.ID.String(), "", 1))
	}
	return nil
}

// without returns the items that others lacks.
func without(items, others []string) []string {
	return slices.DeleteFunc(slices.Clone(items), func(item string) bool { return slices.Contains(others, item) })
}
