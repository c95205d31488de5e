package sqldump

import (
	"errors"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

// What is remembered of tables is bounded by these estimates of its size, in bytes.
const (
	maxCatalog = 12 << 20
	tableCost  = 400
	columnCost = 64
)

var (
	errCatalog = errors.New("the dump has too many tables and columns; dump only the tables of users")
	errName    = errors.New("a name is over 1,024 bytes; is a quote left open?")
)

// catalog is the tables that a pass has met.
type catalog struct {
	database, schema string
	byName           map[string]*table
	byBareName       map[string]*table // the latest of each name, in lower case and without its schema
	filled           []*table
	spent            int
	definesTable     bool
}

type table struct {
	name, schema, database string
	defined                []column // by CREATE TABLE
	definitionNoted        bool
	rows                   int
	wanted                 *Table
	columns                []string
	places                 map[string]int // of columns, by key
	byPlace                []column       // the definitions of the wanted columns
	layout                 *layout        // of the latest row
}

type name struct {
	schema, bare string
	quoted       bool
}

func (n name) String() string {
	if n.schema == "" {
		return n.bare
	}
	return n.schema + "." + n.bare
}

func (d *dump) spend(bytes int) {
	if d.spent += bytes; d.spent > maxCatalog {
		d.refuse(errCatalog)
	}
}

// identifier takes the token as a name.
func (d *dump) identifier() string {
	if d.clipped {
		d.refuse(errName)
	}
	text := string(d.text)
	if d.dialect == postgres && d.kind == word {
		text = strings.Map(lowerASCII, text)
	}
	if !d.atEnd() {
		d.next()
	}
	return text
}

func lowerASCII(r rune) rune {
	if r >= 'A' && r <= 'Z' {
		return r | 0x20
	}
	return r
}

func (d *dump) tableName() name {
	n := name{schema: d.schema, quoted: d.kind != word}
	for n.bare = d.identifier(); d.acceptSymbol('.'); {
		n.schema, n.quoted = n.bare, d.kind != word
		n.bare = d.identifier()
	}
	return n
}

// nameList reads the names in brackets, if there are any.
func (d *dump) nameList() (names []string) {
	if !d.acceptSymbol('(') {
		return nil
	}
	for size := 0; d.isName() || d.kind == quotedText; d.acceptSymbol(',') {
		if size += len(d.text); len(names) == bounds.Columns {
			d.refuse(bounds.ErrColumns)
		} else if size > bounds.Cell {
			d.refuse(errCatalog)
		}
		names = append(names, d.identifier())
	}
	d.acceptSymbol(')')
	return names
}

// fullName keeps apart the tables of one name in the databases of a cluster.
func (d *dump) fullName(n name) string {
	full := n.String()
	if t := d.byName[full]; t != nil && t.database != d.database {
		return d.database + "." + full
	}
	return full
}

// find allows for programs that spell a table in two ways: Adminer gives the schema only in CREATE TABLE,
// and SQLite ignores case.
func (d *dump) find(n name) *table {
	if t := d.byName[d.fullName(n)]; t != nil {
		return t
	}
	t := d.byBareName[strings.ToLower(n.bare)]
	if t == nil || t.database != d.database || n.schema != "" && t.schema != "" && n.schema != t.schema {
		return nil
	}
	caseMatters := d.dialect == postgres || d.dialect == mysql && n.quoted
	if caseMatters && !strings.HasSuffix(t.name, n.bare) {
		return nil
	}
	return t
}

func (d *dump) add(n name) *table {
	full := d.fullName(n)
	t := d.byName[full]
	if t == nil {
		t = &table{name: full, schema: n.schema, database: d.database, wanted: d.wanted[full]}
		d.byName[full], d.byBareName[strings.ToLower(n.bare)] = t, t
		d.spend(tableCost + 2*len(full) + len(d.database))
	}
	return t
}

// target reads the name of the table that rows go into.
func (d *dump) target() *table {
	n := d.tableName()
	if t := d.find(n); t != nil {
		return t
	}
	return d.add(n)
}

// key is a column's name as the dialect compares it.
func (d *dump) key(column string) string {
	if d.dialect == postgres {
		return column
	}
	return strings.ToLower(column)
}
