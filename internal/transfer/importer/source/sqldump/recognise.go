package sqldump

import (
	"bytes"
	"slices"
	"strings"
)

// openers are the words with which a dump's statements start.
var openers = strings.Fields(`alter analyze begin call change comment commit copy create delete delimiter do
	drop end execute flush grant insert lock pragma prepare replace reset revoke security select set start stop
	truncate unlock update use`)

// Recognise reports whether the start of a file, which may be cut anywhere, is a dump: it has nothing but
// statements up to its first row, or else up to its end and among them a known header or a whole table.
func Recognise(start []byte) bool {
	d := newDump(bytes.NewReader(start))
	hasTable := false
	for d.next(); d.kind != endOfFile; d.next() {
		switch {
		case d.accept("insert", "replace"):
			if _, _, hasRows := d.insertHead(); hasRows {
				d.tuple(false)
				return d.kind == endOfFile || d.acceptSymbol(')') && d.followsRow()
			}
			d.finishStatement()
		case d.accept("copy"):
			if _, _, hasRows := d.copyHead(); hasRows && d.kind == endOfStatement {
				return true
			}
			d.finishStatement()
		case d.accept("create"):
			d.create()
			d.finishStatement()
			hasTable = hasTable || d.kind == endOfStatement && d.definesTable
		case d.kind == endOfStatement, d.isSymbol('\\'), d.is(openers...):
			d.statement()
		case !d.endsInOpener():
			return false
		}
	}
	return d.hasHeader || hasTable
}

func (d *dump) followsRow() bool {
	if d.acceptSymbol(',') {
		return d.kind == endOfFile || d.isSymbol('(')
	}
	return d.atEnd() || d.is("on", "as", "returning") || d.peek(0) == endOfInput
}

// endsInOpener reports whether the token is the last, and may be the start of a statement or a comment.
func (d *dump) endsInOpener() bool {
	text := strings.ToLower(string(d.text))
	return d.peek(0) == endOfInput && (d.kind == symbol ||
		slices.ContainsFunc(openers, func(opener string) bool { return strings.HasPrefix(opener, text) }))
}
