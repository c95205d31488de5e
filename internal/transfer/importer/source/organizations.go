package source

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// loadOrganizations takes a Keycloak realm's as its firms. They list their members by username.
func (f *File) loadOrganizations(ctx context.Context) error {
	const list = "organizations"
	if f.dialect.format != "Keycloak" || f.records.Beside == nil || f.isWaived(&table{Table: record.Table{Name: list}}) {
		return nil
	}
	return f.records.Beside(list)(ctx, func(from record.Record) error {
		var members []struct{ Username string }
		if text := from.Text("members"); from.Err != nil || text != "" && json.Unmarshal([]byte(text), &members) != nil {
			return fmt.Errorf("organization %d does not have the expected JSON form", from.Number)
		}
		if f.firms == nil {
			f.firms = newFirmTable()
		}
		from.Cells = slices.DeleteFunc(from.Cells, func(c record.Cell) bool { return c.Name == "members" })
		encoded, err := json.Marshal(f.addFirm(list, from))
		for i := 0; err == nil && i < len(members); i++ {
			err = f.shelf.Put("member "+strings.ToLower(members[i].Username), encoded)
		}
		return err
	})
}

func (r *row) organizations(u *User) (memberships []Membership) {
	if r.file.records.Beside == nil || r.file.firms == nil {
		return nil
	}
	err := r.file.shelf.Each("member "+strings.ToLower(u.Username), func(encoded []byte) error {
		if len(memberships) > maxFirms {
			return errTooManyRelated
		}
		m := u.Membership
		err := json.Unmarshal(encoded, &m.Firm)
		memberships = append(memberships, m)
		return err
	})
	if err != nil {
		r.fail("%w", err)
	}
	return memberships
}
