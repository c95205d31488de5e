// Package record turns a file of any shape into records of named cells, in bounded memory. What a cell
// means is for source. No message of this package quotes a cell.
package record

import (
	"context"
	"errors"
	"io"
)

// Type says what a cell's text is.
type Type int

// The types. Only JSON and YAML have the last two.
const (
	Text Type = iota
	// Literal is a number or a boolean.
	Literal
	// Nested is an object or a list, as JSON.
	Nested
)

// Cell is one value, under its column's name as the file spells it.
type Cell struct {
	Name, Text string
	Type       Type
}

// Record is one row of a list or a table.
type Record struct {
	// Number is the line in most text files, and the position elsewhere.
	Number int
	Cells  []Cell
	// Short counts the last Cells that the row does not have; they are empty.
	Short int
	// Skip says why the row is no data, although it looks like it.
	Skip string
	// Err is a fault of this record alone.
	Err error
}

// A Reader calls each for every record. It returns each's error, or one that makes the rest unreadable.
type Reader func(ctx context.Context, each func(Record) error) error

// Shape is how a file is laid out.
type Shape int

// The shapes.
const (
	Grid Shape = iota + 1
	// Headerless is a grid whose names came from Options.Headerless.
	Headerless
	JSON
	YAML
	Htpasswd
	SQLite
	Dump
	// Fixture is what Django's dumpdata writes.
	Fixture
)

// Options tell what this package cannot know.
type Options struct {
	// Encoding names the code page of a text file that has no byte-order mark.
	Encoding string
	// Sheet names a workbook's sheet.
	Sheet string
	// Shape is Htpasswd or YAML if the file is not to be recognised by its content.
	Shape Shape
	// Score says how well a row would do as the header; zero is not at all.
	Score func(cells []string) int
	// Headerless returns the columns' names if a row is of a known kind of file that has no header.
	Headerless  func(cells []string) []string
	MaxUnzipped int64
}

// File is either one list, or the tables of a database. Each may be read more than once.
type File struct {
	Shape Shape
	// List is nil for a database.
	List Reader
	// Header is a grid's.
	Header []string
	// HasSheets is set for a workbook.
	HasSheets bool
	// Beside reads a list that a JSON file has beside its users.
	Beside func(member string) Reader
	// SideLists names such lists, once List has been read through.
	SideLists []SideList

	// Tables holds those with rows, and ReadTables goes through some of them.
	Tables     []Table
	ReadTables func(ctx context.Context, tables []Table, each func(table string, r Record) error) error

	// Notes tell of what was assumed or passed over.
	Notes   []string
	closers []io.Closer
}

// Table is one of a database's.
type Table struct {
	Name    string
	Columns []string
}

// Close releases the file.
func (f *File) Close() (err error) {
	for _, closer := range f.closers {
		err = errors.Join(err, closer.Close())
	}
	return err
}

func named(number int, names, texts []string) Record {
	r := Record{Number: number, Cells: make([]Cell, len(names))}
	for i, name := range names {
		r.Cells[i] = Cell{Name: name, Text: texts[i]}
	}
	return r
}
