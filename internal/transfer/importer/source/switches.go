package source

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// hasBlankSwitch takes an empty "active" for off where other rows say on: an unticked box is saved so, and SQL's NULL
// is not true. A JSON object without the key has no cell, and says nothing.
func (r *row) hasBlankSwitch() (blank bool) {
	if !r.has(fieldEnabled) {
		return false
	}
	for i := range r.cells {
		if c := &r.cells[i]; c.field == fieldEnabled && c.text == "" && c.seenOn {
			blank = true
			r.warnOnce("%s is empty, and true in other rows, so it counts as false", c.Name)
		}
	}
	return blank
}

func (c *cell) noteSwitch() {
	if c.field == fieldEnabled && !c.seenOn && c.text != "" {
		value, known := c.says(affirms)
		c.seenOn = value && known
	}
}

func (f *File) noteSwitches(table string, from record.Record) {
	for _, given := range from.Cells {
		c := cell{heading: f.heading(table, given.Name), text: strings.TrimSpace(given.Text)}
		c.noteSwitch()
	}
}

// findSwitches reads ahead until each switch has been on, so that a blank means the same in the first row as in the last.
func (f *File) findSwitches(ctx context.Context) error {
	isDecided := func(h *heading) bool { return h.field != fieldEnabled || h.seenOn }
	var open []*heading
	known, left := 0, 1
	if f.records.Shape == record.JSON { // its first objects may lack the key
		left = 1000
	}
	err := f.users(ctx, func(from record.Record) error {
		f.newRow("", from).unfold()
		open, known = append(open, f.inOrder[known:]...), len(f.inOrder)
		open = slices.DeleteFunc(open, isDecided)
		if left--; left <= 0 && len(open) == 0 || len(f.headings) > bounds.Columns {
			return errEnough
		}
		return ctx.Err()
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// findFirmsSwitches is findSwitches for the table of firms.
func (f *File) findFirmsSwitches(ctx context.Context, firms *table) error {
	if !slices.ContainsFunc(firms.Columns, func(name string) bool { return f.heading(firms.Name, name).field == fieldEnabled }) {
		return nil
	}
	return f.records.ReadTables(ctx, []record.Table{firms.Table}, func(name string, from record.Record) error {
		f.noteSwitches(name, from)
		return nil
	})
}
