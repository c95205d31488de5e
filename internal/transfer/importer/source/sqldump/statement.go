package sqldump

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

// dump is one pass over the statements.
type dump struct {
	scanner
	catalog
	statementLine int
	inTransaction bool

	surveying bool
	listNoted bool // the columns of this statement have been surveyed
	wanted    map[string]*Table
	each      func(table *Table, line int, cells []string) error
	values    []value
	cells     []string
}

func newDump(text io.Reader) *dump {
	d := &dump{wanted: map[string]*Table{}}
	d.input = input{from: text, buffer: make([]byte, 0, 64<<10), line: 1, last: '\n'}
	d.delimiter = ";"
	d.byName, d.byBareName = map[string]*table{}, map[string]*table{}
	d.takes("\uFEFF")
	d.last = '\n'
	return d
}

func (d *dump) walk() error {
	for d.next(); d.kind != endOfFile; d.next() {
		d.statement()
	}
	d.checkClosed()
	if d.inTransaction {
		d.fail(d.lastLine(), fmt.Errorf("%w: its closing COMMIT is missing; make the dump again", errCutShort))
	}
	return d.err
}

// statement reads from a statement's first token to its last.
func (d *dump) statement() {
	d.statementLine = d.tokenLine
	switch {
	case d.isSymbol('\\'):
		d.clientCommand()
		return
	case d.is("delimiter"):
		d.changeDelimiter()
		return
	case d.accept("copy"):
		d.copyBlock()
		return
	case d.accept("insert", "replace"):
		d.insert()
	case d.accept("create"):
		d.create()
	case d.is("update", "delete", "truncate", "merge", "with", "load"), d.accept("drop") && d.is("table"):
		d.refuseChange()
	case d.accept("set"):
		d.set()
	case d.accept("use"):
		d.schema = string(d.text)
	case d.accept("pragma"):
		d.adopt(sqlite)
	case d.accept("begin"), d.accept("start") && d.is("transaction"):
		d.inTransaction = true
	case d.accept("commit", "end"):
		d.inTransaction = false
	case d.accept("rollback"):
		d.refuse(errors.New("the dump ends in ROLLBACK, so its rows may be incomplete; make it again"))
	}
	d.finishStatement()
}

func (d *dump) refuse(err error) {
	if d.kind == endOfFile {
		d.cutShort(d.statementLine, "a statement")
	}
	d.fail(d.statementLine, err)
	d.kind = endOfFile
}

// finishStatement passes over what is left. A rule of PostgreSQL has semicolons within its brackets.
func (d *dump) finishStatement() {
	for depth := 0; d.kind != endOfStatement || depth > 0; d.next() {
		if d.kind == endOfFile {
			d.cutShort(d.statementLine, "a statement")
			return
		}
		// A comment at the end of a routine can swallow its delimiter.
		if d.delimiter != ";" && d.startsLine && d.is("delimiter") {
			d.changeDelimiter()
			return
		}
		depth = d.nest(depth)
	}
}

func (d *dump) changeDelimiter() {
	const maxDelimiter = 16
	d.adopt(mysql)
	fields := strings.Fields(d.restOfLine())
	if len(fields) == 0 && d.peek(0) == endOfInput {
		d.cutShort(d.tokenLine, "a statement")
	}
	if len(fields) == 0 || len(fields[0]) > maxDelimiter {
		d.refuse(errors.New("a DELIMITER line has no usable delimiter; make the dump again"))
		return
	}
	d.delimiter = fields[0]
}

// clientCommand reads a line that is meant for psql.
func (d *dump) clientCommand() {
	command, argument, _ := strings.Cut(d.restOfLine(), " ")
	switch command {
	case "copy", "i", "ir", "include", "include_relative":
		d.refuse(fmt.Errorf(`\%s takes rows from outside the dump; %s`, command, dumpAgain))
	case "connect", "c":
		if _, name, found := strings.Cut(argument, "dbname="); found {
			argument = name
		}
		d.database = strings.Trim(argument, `"'; `)
	}
}

func (d *dump) create() {
	for d.accept("or", "replace", "unlogged", "temporary", "temp", "foreign") {
		continue
	}
	switch {
	case d.accept("table"):
		d.createTable()
	case d.dialect != mysql && d.accept("trigger", "function", "procedure"):
		d.skipRoutine()
	}
}

// skipRoutine passes over SQLite's BEGIN … END and PostgreSQL's BEGIN ATOMIC … END. Unlike the END of a
// CASE, the body's stands where a statement would start.
func (d *dump) skipRoutine() {
	for depth := 0; ; {
		if d.atEnd() {
			return
		}
		if depth == 0 && d.accept("begin") {
			if d.accept("atomic") || d.dialect != postgres {
				break
			}
			continue
		}
		depth = d.nest(depth)
		d.next()
	}
	for d.kind != endOfFile && !d.is("end") {
		d.finishStatement()
		d.next()
	}
}

// refuseChange fails if the statement adds rows to a wanted table, or changes those that were given out.
func (d *dump) refuseChange() {
	amongTargets, adds := !d.is("with"), d.is("load")
	for !d.atEnd() {
		switch {
		case d.accept("insert", "merge"):
			amongTargets, adds = true, true
		case d.accept("update", "delete"):
			amongTargets = true
		case d.accept("set", "where", "select", "values"):
			amongTargets = false
		case amongTargets && d.isName():
			if t := d.find(d.tableName()); t != nil && t.wanted != nil && (adds || t.rows > 0) {
				d.refuse(fmt.Errorf("a statement changes table %s, so its rows are not its state; %s", t.name, dumpAgain))
			}
		default:
			d.next()
		}
	}
}

const dumpAgain = "load the file into a database and dump the table from there"
