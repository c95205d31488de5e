package record

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

const maxLinesAboveHeader = 50

// A layout is where a grid's rows start, and what their columns are called.
type layout struct {
	names []string
	// line is the header's or, in a grid without one, the first row's.
	line       int
	headerless bool
	score      int
}

// consider takes the early row that names the most known columns, which passes over titles and export details.
func (l *layout) consider(line int, cells []string, options Options) (better bool) {
	if len(cells) > bounds.Columns {
		return false
	}
	if names := options.Headerless(cells); names != nil && !l.headerless {
		*l = layout{names: names, line: line, headerless: true}
		return true
	}
	score := options.Score(cells)
	if score <= l.score || l.headerless {
		return false
	}
	*l = layout{line: line, score: score}
	for _, name := range trimmed(cells) {
		l.names = append(l.names, strings.TrimSpace(name))
	}
	return true
}

func (l *layout) file(list Reader) *File {
	if l.headerless {
		return &File{Shape: Headerless, List: list}
	}
	return &File{Shape: Grid, List: list, Header: l.names}
}

// trimmed leaves out the empty cells that trailing separators make.
func trimmed(cells []string) []string {
	for len(cells) > 0 && strings.TrimSpace(cells[len(cells)-1]) == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// holdsNoRow is true of an empty row, of a drawn table's rule, and of the header where files were joined.
func (l *layout) holdsNoRow(cells []string) bool {
	cells = trimmed(cells)
	sameName := func(cell, name string) bool { return strings.EqualFold(strings.TrimSpace(cell), name) }
	drawn := func(cell string) bool { return strings.Trim(cell, " :+-") == "" && strings.Contains(cell, "---") }
	return len(cells) == 0 || slices.EqualFunc(cells, l.names, sameName) ||
		drawn(cells[len(cells)-1]) && !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && !drawn(cell) })
}

// record gives a column without a name its number.
func (l *layout) record(number int, cells []string) Record {
	r := Record{Number: number, Short: max(len(l.names)-len(cells), 0)}
	r.Cells = make([]Cell, max(len(l.names), len(trimmed(cells))))
	for i := range r.Cells {
		if i < len(l.names) {
			r.Cells[i].Name = l.names[i]
		}
		if r.Cells[i].Name == "" {
			r.Cells[i].Name = fmt.Sprint("column ", i+1)
		}
		if i < len(cells) {
			r.Cells[i].Text = cells[i]
		}
	}
	return r
}

// plainName does not match an address, a hash or a token.
var plainName = regexp.MustCompile(`^\pL[\pL _./()-]{0,39}\d{0,2}$`)

// errNoHeader says what the widest early row seems to be.
func errNoHeader(widest []string) error {
	const advice = "--map COLUMN=email, or =username, says which column names the account"
	// Firebase's rows are a few words, a long gap, and then their times.
	if len(widest) >= 24 && len(filled(widest[7:23])) < 9 && strings.Contains(widest[1], "@") {
		return errors.New("this seems to be a list without a header; if `firebase auth:export` wrote it, say so with --format firebase, or else put the columns' names on its first line")
	}
	widest = slices.DeleteFunc(slices.Clone(widest), func(cell string) bool { return strings.TrimSpace(cell) == "" })
	switch odd := slices.ContainsFunc(widest, func(cell string) bool { return !plainName.MatchString(strings.TrimSpace(cell)) }); {
	case slices.ContainsFunc(widest, func(cell string) bool { return strings.Contains(cell, "@") }):
		return errors.New("this seems to be a list without a header that has an email or username column; put the columns' names on its first line, or " + advice)
	case len(widest) < 2:
		return errors.New("this is text of no known kind, without a header that has an email or username column; export the users as CSV, .xlsx, JSON or a SQL dump")
	case odd:
		return errors.New("this seems to be a table, but no line near the top is a header with an email or username column; " + advice)
	}
	return fmt.Errorf("this seems to be a table, but its header (%s) has no email or username column; %s", strings.Join(widest[:min(len(widest), 40)], ", "), advice)
}

// wider keeps the first of the widest rows, which is a header if there is one.
func wider(widest, cells []string) []string {
	if len(trimmed(cells)) > len(widest) {
		return slices.Clone(trimmed(cells))
	}
	return widest
}
