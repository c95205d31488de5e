package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/scratch"
	"github.com/keyturn/keyturn/internal/transfer/importer/source"
)

// What can make one row of a person stricter than another.
const (
	notActive   = "is not active"
	hasFactor   = "has a second factor"
	mustChange  = "demands a new password"
	deletedByID = "is deleted"
)

func restrictionsOf(u source.User, m source.Membership) (found []string) {
	if m.Status != "active" {
		found = append(found, notActive)
	}
	if u.TOTPSecret != "" || u.OtherFactor != "" {
		found = append(found, hasFactor)
	}
	if u.MustChangePassword {
		found = append(found, mustChange)
	}
	return found
}

// restrictions remembers the first row that restricts each member, so that of a repeated row the stricter one is imported.
type restrictions struct{ rows *scratch.Rows }

// memberKey has the id, since a closed account's address may have gone to a new one.
func memberKey(u source.User, m source.Membership) string {
	return u.SourceID + "\n" + strings.ToLower(cmp.Or(u.Email, u.Username)+"\n"+cmp.Or(m.Firm.Code, m.Firm.SourceID, m.Firm.Name)) + "\n"
}

func (x restrictions) note(u source.User, m source.Membership) {
	switch {
	case u.Err != nil:
	case u.Skip == "deleted" && u.SourceID != "":
		x.rows.Claim(memberKey(u, m)+deletedByID, u.Row)
	case u.Skip == "":
		for _, restriction := range restrictionsOf(u, m) {
			x.rows.Claim(memberKey(u, m)+restriction, u.Row)
		}
	}
}

// check fails a row that lacks a restriction which another row of the same member has.
func (x restrictions) check(u source.User) error {
	for _, m := range u.Memberships() {
		key, own := memberKey(u, m), restrictionsOf(u, m)
		for _, restriction := range []string{deletedByID, notActive, hasFactor, mustChange} {
			if other := x.rows.Of(key + restriction); other != 0 && !slices.Contains(own, restriction) {
				return fmt.Errorf("duplicate: row %d is of the same person and %s, so this row is left out; keep only the right one", other, restriction)
			}
		}
	}
	return nil
}

// followFirstRow gives a row with a person's further firm the fate of their first row, which was counted before it.
func (r *run) followFirstRow(c *candidate) {
	if c.row.Further != nil && c.Outcome != Added {
		r.claims.outcomes.Claim(strconv.Itoa(c.Row), int(c.Outcome))
	}
	if c.Outcome != Joined {
		return
	}
	switch first := Outcome(r.claims.outcomes.Of(strconv.Itoa(c.row.PartOf))); first {
	case Added:
	case Present:
		c.Outcome = Present
	default:
		c.fail("is of the same person as row %d, which was not imported", c.row.PartOf)
	}
}
