package sqldump

import "fmt"

// copyHead reads up to the end of FROM stdin, and reports whether that was there.
func (d *dump) copyHead() (t *table, listed []string, hasRows bool) {
	t = d.target()
	listed = d.nameList()
	return t, listed, d.accept("from") && d.accept("stdin")
}

// copyBlock reads PostgreSQL's COPY and the lines of data that follow it.
func (d *dump) copyBlock() {
	t, listed, hasRows := d.copyHead()
	if t.wanted != nil && (!hasRows || !d.atEnd()) {
		d.refuse(fmt.Errorf("the COPY of table %s is not in pg_dump's form; %s", t.name, dumpAgain))
	}
	if d.finishStatement(); !hasRows {
		return
	}
	d.restOfLine()
	d.startRows(t, listed)
	for !d.takesEndOfData() {
		line := d.line
		width := d.copyLine(t.wanted != nil)
		if width == 0 {
			d.cutShort(d.statementLine, "a COPY block")
			return
		}
		d.row(t, listed, width, line)
	}
}

func (d *dump) takesEndOfData() bool {
	return d.sees(`\.`) && (d.peek(2) == '\n' || d.peek(2) == '\r' || d.peek(2) == endOfInput) && d.takes(`\.`)
}

// copyLine returns the number of values on the line, or 0 if it has no end.
func (d *dump) copyLine(wanted bool) (width int) {
	d.values, d.text, d.tokenLine = d.values[:0], d.text[:0], d.line
	d.inWantedRow = wanted
	defer func() { d.inWantedRow = false }()
	for size := 0; ; {
		switch c := d.take(); c {
		case endOfInput:
			return 0
		case '\t', '\n':
			if wanted {
				size = d.hold(value{text: string(d.text)}, size, d.tokenLine)
			}
			d.text = d.text[:0]
			if width++; c == '\n' {
				return width
			}
		case '\\':
			if len(d.text) > 0 || !d.sees("N\t") && !d.sees("N\n") {
				d.postgresEscape()
			} else {
				d.take()
			}
		default:
			d.keep(byte(c))
		}
	}
}
