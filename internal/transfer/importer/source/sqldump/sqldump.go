// Package sqldump reads the rows of a plain-text dump, as pg_dump, mysqldump, mariadb-dump, phpMyAdmin,
// Adminer and sqlite3 write them. It streams, runs no SQL and knows nothing of users. Where the rows that
// it can read would not be the table's state, it refuses.
//
// A dump is read twice: Survey finds the tables and all their columns, and Read yields the chosen ones.
package sqldump

import "io"

// Table is a table that has rows in a dump.
type Table struct {
	// Name has no quotes, and has the schema if the dump gives one, in the name or by USE or search_path.
	// A name that an earlier database of a PostgreSQL cluster has taken also starts with its database.
	Name string
	// Columns are those that any row has a value for. It is nil if the dump never names them.
	Columns []string
}

// Counted is a table with the number of its rows.
type Counted struct {
	Table
	Rows int
}

// Survey lists the tables that have rows, in the order of their first rows. It holds no cell, so a value
// of any size passes.
func Survey(text io.Reader) ([]Counted, error) {
	d := newDump(text)
	d.surveying = true
	if err := d.walk(); err != nil {
		return nil, err
	}
	counted := make([]Counted, len(d.filled))
	for i, t := range d.filled {
		counted[i] = Counted{Table{t.name, t.columns}, t.rows}
	}
	return counted, nil
}

// Read calls each for every row of the given tables, which come from Survey, in the file's order. It stops
// at each's error and returns it. The table that each receives points into tables, line is where the row
// starts, and cells is reused.
//
// NULL is "". A column that a row leaves out has its constant default, or is "". An expression is its text.
// A bit field is a number, and a binary value is hexadecimal unless it is plain text.
func Read(text io.Reader, tables []Table, each func(table *Table, line int, cells []string) error) error {
	d := newDump(text)
	d.each = each
	for i := range tables {
		d.wanted[tables[i].Name] = &tables[i]
	}
	return d.walk()
}
