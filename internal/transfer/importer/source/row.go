package source

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// A row is the cells of one user, or of one line of a side table. Its readers mark what they have
// read, and note the first fault and go on, so that their callers need not check each one.
type row struct {
	file   *File
	number int
	cells  []cell
	// present has the bits of the cells' fields, and recognised the places of the cells whose names gave them one.
	// They spare a wide row a search of all its cells for each of them.
	present    uint64
	recognised []int32
	// listsFactors says that a column of Auth0's lists the second factors.
	listsFactors bool
	// related are the user's rows in side tables, and table is that of such a row.
	related []*row
	table   *sideTable
	// literal says that no text stands for an empty cell.
	literal  bool
	warnings []string
	err      error
}

type cell struct {
	*heading
	text   string
	kind   record.Type
	readAs string
}

func (f *File) newRow(parent string, from record.Record) *row {
	r := &row{file: f, number: from.Number, err: from.Err, cells: make([]cell, 0, len(from.Cells)), recognised: make([]int32, 0, 16)}
	for i, given := range from.Cells {
		c := cell{heading: f.heading(parent, given.Name), text: strings.TrimSpace(given.Text), kind: given.Type}
		if c.kind == record.Nested && c.rule == nil && (c.field == fieldFullname || c.field == fieldStatus) && strings.HasPrefix(c.text, "{") {
			c.heading = f.objectHeading(c.heading)
		}
		if r.add(c); i >= len(from.Cells)-from.Short {
			r.checkMissing(c.heading, from)
		}
	}
	if r.literal = f.records.List == nil || r.has(fieldExportVersion); !r.literal {
		r.emptyWhere(func(text string) bool { return text == "NULL" || text == `\N` })
	}
	return r
}

func (r *row) add(c cell) {
	if c.isPlaceholder() {
		c.text = ""
	}
	if r.listsFactors = r.listsFactors || c.key == "multifactor" || c.key == "mfafactors" || c.key == "factors"; c.field == nil {
		r.cells = append(r.cells, c)
		return
	}
	if c.kind == record.Nested && c.field.traits&mayNest == 0 {
		r.fail("%s must be a single value, not a list or an object", c.Name)
	}
	if c.rule == nil {
		for _, at := range r.recognised {
			if other := &r.cells[at]; other.field == c.field && other.rank == c.rank {
				if other.text != c.text {
					r.fail("%s is given twice, with different values", c.Name)
				}
				return
			}
		}
		r.recognised = append(r.recognised, int32(len(r.cells)))
	}
	c.noteSwitch()
	r.cells, r.present = append(r.cells, c), r.present|c.field.bit
}

// checkMissing allows for programs that leave out empty cells at the end. But a row that was cut short must not
// lose a ban, and a note under the table must not become a user.
func (r *row) checkMissing(h *heading, from record.Record) {
	given := len(from.Cells) - from.Short
	note := given == 1 && !strings.Contains(from.Cells[0].Text, "@")
	restricting := h.field != nil && h.field.traits&restricts != 0 || h.field == nil && h.risk != noRisk && !h.Ignored
	if note || restricting && (r.file.records.Shape != record.Headerless || given < firebaseLeast) {
		r.fail("the row has %d of the header's %d cells", given, len(from.Cells))
	}
}

func (r *row) emptyWhere(isNull func(text string) bool) {
	for i := range r.cells {
		if isNull(r.cells[i].text) {
			r.cells[i].text = ""
		}
	}
}

func (r *row) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

func (r *row) warn(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

// warnOnce is for what several readers come upon.
func (r *row) warnOnce(format string, args ...any) {
	const enough = 100
	if text := fmt.Sprintf(format, args...); len(r.warnings) < enough && !slices.Contains(r.warnings, text) {
		r.warnings = append(r.warnings, text)
	}
}

// has reports whether any of the fields has a column, even an empty one.
func (r *row) has(fields ...*field) bool {
	return slices.ContainsFunc(fields, func(f *field) bool { return r.present&f.bit != 0 })
}

// hasKey is has for columns by their own names, whatever the operator has said of them.
func (r *row) hasKey(keys ...string) bool {
	return slices.ContainsFunc(r.cells, func(c cell) bool { return slices.Contains(keys, c.key) })
}

// each visits a field's cells that hold something, as read.
func (r *row) each(f *field, visit func(*cell)) {
	if !r.has(f) {
		return
	}
	for i := range r.cells {
		if c := &r.cells[i]; c.field == f && !r.isEmpty(c.text) {
			c.readAs = f.name
			visit(c)
		} else if c.field == f {
			c.text = ""
		}
	}
}

func (r *row) isEmpty(text string) bool { return text == "" || text == "null" && !r.literal }

// best returns the field's first cell that holds something, or nil. It reads nothing.
func (r *row) best(f *field) (found *cell) {
	if !r.has(f) {
		return nil
	}
	for i := range r.cells {
		c := &r.cells[i]
		if c.field != f {
			continue
		}
		// Somebody may be called null.
		if r.isEmpty(c.text) && !slices.Contains([]*field{fieldUsername, fieldFullname, fieldFirstName, fieldLastName}, f) {
			c.text = ""
		}
		if c.text != "" && (found == nil || c.rank < found.rank) {
			found = c
		}
	}
	return found
}

// text reads the best cell, and those that say the same.
func (r *row) text(f *field) string {
	found := r.best(f)
	if found == nil {
		return ""
	}
	for i := range r.cells {
		if c := &r.cells[i]; c.field == f && c.text == found.text {
			c.readAs = f.name
		}
	}
	return found.text
}

// own returns the first filled cell among columns of these names that the operator has said nothing of, or nil.
func (r *row) own(keys ...string) *cell {
	for _, key := range keys {
		if at := slices.IndexFunc(r.cells, func(c cell) bool { return c.key == key && c.rule == nil && !r.isEmpty(c.text) }); at >= 0 {
			return &r.cells[at]
		}
	}
	return nil
}

// peek is read without reading.
func (r *row) peek(keys ...string) string {
	if c := r.own(keys...); c != nil {
		return c.text
	}
	return ""
}

// read is text for a column that only one system has.
func (r *row) read(as string, keys ...string) string {
	c := r.own(keys...)
	if c == nil {
		return ""
	}
	c.readAs = as
	return c.text
}

// maxValues keeps a few megabytes of "{}," from becoming a gigabyte.
const maxValues = 50_000

// decode reads a cell that holds JSON.
func (r *row) decode(as, key string, into any) {
	if text := r.read(as, key); text != "" && (strings.Count(text, ",") > maxValues || json.Unmarshal([]byte(text), into) != nil) {
		r.fail("%s does not have the expected JSON form", r.own(key).Name)
	}
}

// maxID leaves the ids that follow far inside what JavaScript counts exactly.
const maxID = 999_999_999_999_999

func parseID(text string) (int64, bool) {
	id, err := strconv.ParseInt(strings.TrimSuffix(text, ".0"), 10, 64)
	if err != nil || id < 1 || id > maxID {
		return 0, false
	}
	return id, true
}
