package source

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

const maxRelatedBytes = bounds.Row

var errTooManyRelated = errors.New("has over 1,000 firms, or over 8 MiB in other rows")

// shelved is a side table's row. It has the table's index, since JSON would respell a name that is not UTF-8.
type shelved struct {
	Side  int
	Cells []record.Cell
}

// shelve keeps a side table's row until its user's turn.
func (f *File) shelve(at int, from record.Record) error {
	side := f.sides[at]
	owner := strings.TrimSpace(from.Text(side.owner))
	if strings.HasPrefix(owner, "[") {
		return fmt.Errorf("the rows of %s name their users by natural keys; dump the data again without --natural-foreign", side.shownName())
	}
	if side.kind == metaSide && !f.isWantedMeta(side.Name, from) {
		return nil
	}
	if side.rows++; !side.isOfAUser(from) {
		return nil
	}
	if side.kind == mappedSide {
		from.Cells = slices.DeleteFunc(slices.Clone(from.Cells), func(c record.Cell) bool { return !f.heading(side.Name, c.Name).isMapped() })
	}
	f.noteSwitches(side.Name, from)
	encoded, err := json.Marshal(shelved{at, from.Cells})
	if err != nil {
		return err
	}
	return f.shelf.Put(shelfKey(side.joinsOn, owner), encoded)
}

func shelfKey(column, value string) string { return "user " + column + " " + value }

// attachRelated goes by the users' own column, whatever the operator makes of it: other tables go on referring to that.
func (f *File) attachRelated(r *row) error {
	size := 0
	for _, key := range f.joins {
		at := slices.IndexFunc(r.cells, func(c cell) bool { return c.key == key })
		if at < 0 || r.cells[at].text == "" {
			r.fail("has no %s, by which to find its second factors and firms in the other tables", key)
			return nil
		}
		err := f.shelf.Each(shelfKey(key, r.cells[at].text), func(encoded []byte) error {
			var kept shelved
			if size += len(encoded) + 1000; size > maxRelatedBytes {
				r.fail("%w", errTooManyRelated)
				return nil
			}
			if err := json.Unmarshal(encoded, &kept); err != nil {
				return err
			}
			r.attach(f.sides[kept.Side], record.Record{Cells: kept.Cells})
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *row) attach(side *sideTable, from record.Record) {
	if side.claimed++; side.whole != nil {
		r.add(cell{heading: side.whole, text: "true"})
	}
	if side.kind == metaSide {
		r.addMeta(side.Name, from)
		return
	}
	related := r.file.newRow(side.Name, from)
	for i := range related.cells {
		// What is mapped is said of the user, except in a membership.
		if c := &related.cells[i]; c.isMapped() && side.kind != memberSide {
			if c.field == fieldBlockedUntil && c.text == "" && side.risk == bars {
				c.text = forever
			}
			r.add(*c)
			c.text = ""
		}
	}
	if side.kind != mappedSide {
		related.table, r.related = side, append(r.related, related)
		related.read("the user's id", keyOf(side.owner))
	}
}

// noteUnclaimed follows the first reading. A table that met no user at all is joined by the wrong column.
func (f *File) noteUnclaimed() {
	for _, side := range f.sides {
		if left := side.rows - side.claimed; left > 0 {
			f.notes = append(f.notes, fmt.Sprintf("rows of %s whose %s is no user's %s are not read: %d of %d",
				side.shownName(), normalize.Printable(side.owner, 80), side.joinsOn, left, side.rows))
			if side.claimed == 0 && side.restricts {
				f.stopFor(side.table)
			}
		}
	}
}

func (r *row) readRelated(u *User) {
	var memberships []Membership
	off := len(r.related) > 0 && r.switchedOff()
	for _, related := range r.related {
		if related.table == nil {
			continue
		}
		switch related.table.kind {
		case accountSide:
			related.account(u)
		case factorSide:
			related.device(u, off)
		case aspNetTokenSide:
			if related.peek("name") == "AuthenticatorKey" && related.read("second factor", "name") != "" && !off {
				u.addTOTP(related.read(fieldTOTPSecret.name, "value"))
			}
		case memberSide:
			memberships = append(memberships, related.member(u))
		}
		r.warnings, r.err = append(r.warnings, related.warnings...), cmp.Or(r.err, related.err)
	}
	r.wordPressMeta(u)
	r.join(u, append(memberships, r.organizations(u)...))
}

func (r *row) account(u *User) {
	provider := r.read(asLinks, providerKeys...)
	if provider == "credential" {
		u.PasswordHash = cmp.Or(u.PasswordHash, r.read(fieldHash.name, "password"))
	}
	if subject := r.own(subjectKeys...); subject != nil && subject.readAs == "" {
		subject.readAs = asLinks
		r.addLink(u, provider, subject.text, "")
	}
}
