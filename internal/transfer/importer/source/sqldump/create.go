package sqldump

import (
	"slices"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

type column struct {
	name      string
	fallback  string // its default, if that is a constant
	storage   storage
	generated bool
}

func (d *dump) createTable() {
	if d.accept("if") {
		d.accept("not")
		d.accept("exists")
	}
	t := d.add(d.tableName())
	if !d.acceptSymbol('(') {
		return
	}
	var columns []column
	for !d.atEnd() && !d.acceptSymbol(')') {
		if c, ok := d.columnDefinition(); ok {
			columns = append(columns, c)
			d.spend(columnCost + len(c.name) + len(c.fallback))
		}
		if len(columns) > bounds.Columns {
			d.refuse(bounds.ErrColumns)
		}
		d.acceptSymbol(',')
	}
	if d.accept("inherits") {
		columns = d.inherit(columns)
	}
	t.defined, t.definitionNoted = slices.Clone(columns), false
	t.byPlace, t.layout = nil, nil
	d.definesTable = true
}

// columnDefinition reads an item of CREATE TABLE, which may be a key or a constraint instead.
func (d *dump) columnDefinition() (c column, isColumn bool) {
	// MySQL reserves words that are ordinary names elsewhere.
	isColumn = !d.is("constraint", "primary", "unique", "foreign", "check") &&
		(d.dialect != mysql || !d.is("key", "index", "fulltext", "spatial"))
	if isColumn {
		ambiguous := d.is("period", "exclude", "vector")
		c.name = d.identifier()
		isColumn = !ambiguous || !d.is("for", "using", "key", "index") && !d.isSymbol('(')
	}
	depth := 0
	switch {
	case d.dialect == postgres:
	case d.accept("bit"):
		c.storage = asBits
	case d.accept("binary"):
		c.storage = asBytes
		if d.acceptSymbol('(') {
			if depth = 1; d.is("16") {
				c.storage = asID
			}
		}
	case d.accept("varbinary", "tinyblob", "blob", "mediumblob", "longblob"):
		c.storage = asBytes
	}
	for !d.atEnd() && (depth > 0 || !d.endsItem()) {
		switch {
		case depth == 0 && d.accept("as"):
			c.generated = c.generated || d.isSymbol('(')
		case depth == 0 && d.accept("default"):
			if d.clipped || d.kind == word && !isDigit(int(d.text[0])) && !d.is("true", "false") {
				continue
			}
			if v, ok := d.literal(); ok && !d.isSymbol('.') {
				c.fallback, _ = d.render(v, c.storage)
			}
		default:
			depth = d.nest(depth)
			d.next()
		}
	}
	return c, isColumn
}

// inherit puts the parents' columns first, as PostgreSQL does. It returns nil if a parent is unknown.
func (d *dump) inherit(own []column) (all []column) {
	places := map[string]int{}
	merge := func(columns []column) {
		for _, c := range columns {
			if place, ok := places[c.name]; ok {
				all[place] = c
			} else {
				places[c.name], all = len(all), append(all, c)
			}
		}
		if d.spend(columnCost * len(columns)); len(all) > bounds.Columns {
			d.refuse(bounds.ErrColumns)
		}
	}
	known := true
	for d.acceptSymbol('(') || d.acceptSymbol(',') {
		if parent := d.find(d.tableName()); parent != nil {
			merge(parent.defined)
		} else {
			known = false
		}
	}
	if merge(own); !known {
		return nil
	}
	return all
}
