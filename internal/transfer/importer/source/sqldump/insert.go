package sqldump

import (
	"errors"
	"fmt"
)

// insertHead reads up to the first row, and reports whether rows follow.
func (d *dump) insertHead() (t *table, listed []string, hasRows bool) {
	if d.accept("or") {
		d.accept("replace", "ignore", "abort", "fail", "rollback")
	}
	for d.accept("low_priority", "high_priority", "delayed", "ignore") {
		continue
	}
	d.accept("into")
	t = d.target()
	listed = d.nameList()
	if d.accept("overriding") {
		d.accept("system", "user")
		d.accept("value")
	}
	return t, listed, d.accept("values", "value") && d.isSymbol('(')
}

func (d *dump) insert() {
	t, listed, hasRows := d.insertHead()
	if !hasRows {
		if t.wanted != nil {
			d.refuse(fmt.Errorf("an INSERT into table %s does not list its rows after VALUES; %s", t.name, dumpAgain))
		}
		return
	}
	d.startRows(t, listed)
	for d.isSymbol('(') {
		line := d.tokenLine
		width := d.tuple(t.wanted != nil)
		if d.kind == endOfFile {
			d.cutShort(line, "a row")
		}
		if !d.isSymbol(')') {
			break
		}
		d.row(t, listed, width, line)
		if d.next(); d.atEnd() || d.is("on", "as", "returning") {
			return
		}
		if !d.acceptSymbol(',') {
			break
		}
	}
	if d.kind != endOfStatement && d.peek(0) == endOfInput {
		d.cutShort(d.statementLine, "a statement")
	}
	d.statementLine = d.tokenLine
	d.refuse(fmt.Errorf("the rows of table %s are not well formed; make the dump again", t.name))
}

// tuple reads from a row's opening bracket to its closing one, and returns how many values it has.
func (d *dump) tuple(wanted bool) (width int) {
	line, size := d.tokenLine, 0
	d.values = d.values[:0]
	d.inWantedRow, d.recording = wanted, wanted
	for more := true; more; more = d.isSymbol(',') {
		d.raw = d.raw[:0]
		d.next()
		if d.endsItem() {
			// A missing value must not pass for an empty one.
			if wanted {
				d.fail(line, errors.New("a row lacks a value; make the dump again"))
			}
		} else if wanted {
			size = d.hold(d.value(), size, line)
		}
		for depth := 0; !d.atEnd() && (depth > 0 || !d.endsItem()); d.next() {
			depth = d.nest(depth)
		}
		width++
	}
	d.inWantedRow, d.recording = false, false
	return width
}
