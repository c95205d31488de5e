package sqldump

import (
	"fmt"
	"slices"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

// layout tells where the values of a row go among its table's columns.
type layout struct {
	listed []string // by the statement, or nil
	width  int
	places []int
}

// hold adds a value to the wanted row that starts at line, and returns the row's new size.
func (d *dump) hold(v value, size, line int) int {
	if size += len(v.text); size > bounds.Row {
		d.fail(line, bounds.ErrRow)
	} else if len(d.values) == bounds.Columns {
		d.fail(line, bounds.ErrColumns)
	}
	d.values = append(d.values, v)
	return size
}

// startRows begins a statement's rows. It forgets the table's layout unless the columns are those of the last.
func (d *dump) startRows(t *table, listed []string) {
	d.listNoted = false
	if t.layout != nil && !slices.Equal(t.layout.listed, listed) {
		t.layout = nil
	}
}

// row counts a row of so many values. If it is wanted, they are in d.values.
func (d *dump) row(t *table, listed []string, width, line int) {
	if d.err != nil {
		return
	}
	if t.rows++; t.rows == 1 {
		d.filled = append(d.filled, t)
	}
	switch {
	case d.surveying && !d.listNoted:
		d.noteColumns(t, listed, width)
		d.listNoted = true
	case t.wanted != nil:
		if t.layout == nil {
			t.layout = d.arrange(t, listed, width, line)
		}
		if d.err == nil {
			d.deliver(t, line)
		}
	}
}

// namesOf names the values of a row. SQLite leaves generated columns out without listing the others.
func (t *table) namesOf(listed []string, width int) []string {
	if listed != nil {
		return listed
	}
	var all, stored []string
	for _, c := range t.defined {
		if all = append(all, c.name); !c.generated {
			stored = append(stored, c.name)
		}
	}
	if width == len(stored) {
		return stored
	}
	return all
}

func (d *dump) noteColumns(t *table, listed []string, width int) {
	if listed == nil {
		if t.definitionNoted {
			return
		}
		t.definitionNoted = true
	}
	if t.places == nil {
		t.places = map[string]int{}
	}
	for _, name := range t.namesOf(listed, width) {
		key := d.key(name)
		if _, known := t.places[key]; !known {
			t.places[key], t.columns = len(t.columns), append(t.columns, name)
			d.spend(columnCost + 3*len(name))
		}
	}
	if len(t.columns) > bounds.Columns {
		d.refuse(bounds.ErrColumns)
	}
}

func (d *dump) arrange(t *table, listed []string, width, line int) *layout {
	columns, names := t.wanted.Columns, t.namesOf(listed, width)
	if names == nil {
		if columns != nil {
			d.fail(line, fmt.Errorf("a row of table %s does not name its columns, though others do; %s", t.name, dumpAgain))
		}
		return &layout{width: width}
	}
	if t.places == nil {
		t.places = make(map[string]int, len(columns))
		for place, name := range columns {
			t.places[d.key(name)] = place
		}
	}
	if t.byPlace == nil {
		t.byPlace = make([]column, len(columns))
		for _, c := range t.defined {
			if place, ok := t.places[d.key(c.name)]; ok {
				t.byPlace[place] = c
			}
		}
	}
	l := &layout{listed: listed, width: len(names)}
	taken := make([]bool, len(columns))
	for _, name := range names {
		place, ok := t.places[d.key(name)]
		if !ok || taken[place] {
			d.fail(line, fmt.Errorf("column %s of table %s is repeated or unexpected; make the dump again", name, t.name))
			break
		}
		taken[place], l.places = true, append(l.places, place)
	}
	return l
}

func (d *dump) deliver(t *table, line int) {
	l := t.layout
	if len(d.values) != l.width {
		d.fail(line, fmt.Errorf("a row of table %s has %d values for %d columns; make the dump again", t.name, len(d.values), l.width))
		return
	}
	d.cells = d.cells[:0]
	for _, c := range t.byPlace {
		d.cells = append(d.cells, c.fallback)
	}
	size := 0
	for i, v := range d.values {
		place, stored := i, asText
		if l.places == nil {
			d.cells = append(d.cells, "")
		} else {
			place = l.places[i]
			stored = t.byPlace[place].storage
		}
		if v.form == useDefault {
			continue
		}
		cell, err := d.render(v, stored)
		if size += len(cell); size > bounds.Row {
			err = bounds.ErrRow
		}
		if err != nil {
			d.fail(line, err)
			return
		}
		d.cells[place] = cell
	}
	if err := d.each(t.wanted, line, d.cells); err != nil {
		d.stop(err)
	}
	clear(d.values)
	clear(d.cells)
}
