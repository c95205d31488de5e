package source

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/normalize"
)

// Column tells how one column was understood.
type Column struct {
	Name string `json:"name"`
	// As is what it was read as, in any row.
	As string `json:"as"`
	// Filled counts the rows in which it holds data, and Unused those of them in which that was not read.
	Filled int `json:"filled"`
	Unused int `json:"unused"`
	// Ignored is the operator's waiver.
	Ignored bool `json:"ignored"`
	// Blocks says that it seems to bear on access, and was neither understood nor waived.
	Blocks bool `json:"blocks"`
	// Table says that it is a whole table of a database.
	Table bool `json:"table"`
	// Note is advice on one that is not used.
	Note string `json:"note"`
}

// A heading is a column with what its name says.
type heading struct {
	Column
	// key is of the name without its table or parent.
	key   string
	field *field
	// rank orders the columns of one field; a mapped one comes first.
	rank int
	rule *rule
	risk risk
	// holdsState is set where any barring word in a value counts.
	holdsState bool
	// quiet keeps it out of the report unless it stops the import.
	quiet bool
	// seenOn says that some row has a switch on, and seenBlank that some row leaves it empty.
	seenOn, seenBlank bool
	// refersToFirm is set for a name such as company_id. The other two are what its values have shown.
	refersToFirm, severalFirms bool
	firstFirm                  string
}

func (h *heading) isMapped() bool { return h.rule != nil && h.field != nil }

// heading returns the column of this name in a side table or a parent column, or else in the list of users.
func (f *File) heading(parent, name string) *heading {
	place := [2]string{parent, name}
	if h := f.headings[place]; h != nil {
		return h
	}
	h := &heading{key: keyOf(name)}
	h.holdsState, h.refersToFirm = stateWords.MatchString(h.key) && !innocentStates.MatchString(h.key), parent == "" && firmReferences.MatchString(h.key)
	if parent != "" {
		name = parent + "." + name
	}
	h.Name, h.field, h.risk = normalize.Printable(name, 200), fieldOf[h.key], riskOf(h.key)
	switch h.rule = f.options.Mapping.ruleFor(name, f.records.Header); {
	case h.rule != nil:
		h.field, h.rank, h.Ignored = h.rule.field, -1, h.rule.field == nil
	case h.key != "" && h.key == f.firmKey:
		h.field = fieldFirmID
	case h.key != "" && h.key == f.firmNameKey:
		h.field = fieldFirmName
	case h.field != nil:
		h.rank = slices.Index(h.field.keys, h.key)
	}
	f.headings[place], f.inOrder = h, append(f.inOrder, h)
	return h
}

func (f *File) checkHeader() error {
	seen := map[string]bool{}
	for _, name := range f.records.Header {
		if name == "" {
			continue
		}
		if h := f.heading("", name); h.field != nil && h.rule == nil {
			if seen[h.key] {
				return fmt.Errorf("the header has the column %q twice; rename one, or leave it out with --ignore", h.key)
			}
			seen[h.key] = true
		}
	}
	return nil
}

// tally counts a row's cells, once it has been read.
func (r *row) tally() {
	for i := range r.cells {
		c := &r.cells[i]
		if c.As = cmp.Or(c.As, c.readAs); c.text == "" || c.text == "{}" || c.text == "[]" {
			c.seenBlank = true
			continue
		}
		if c.Filled++; c.readAs == "" {
			c.Unused++
			c.Blocks = c.Blocks || c.rule == nil && !r.table.excuses(c.key) && r.bearsOnAccess(c)
			if c.refersToFirm {
				c.noteFirmReference()
			}
		}
	}
	for _, related := range r.related {
		related.tally()
	}
}

// columns leaves out what holds nothing and was not asked for.
func (f *File) columns() []Column {
	columns, hasFirms := []Column{}, f.hasFirms()
	for _, h := range f.inOrder {
		// Only the whole column shows that it parts customers, or that a blank is how it says no.
		if h.rule == nil && (h.severalFirms && !hasFirms || h.risk == permits && h.As == "" && h.seenBlank && h.Unused > 0) {
			h.Blocks = true
		}
		if h.Unused > 0 && h.As == "" && !h.Ignored && (!h.refersToFirm || !hasFirms) {
			h.Note = cmp.Or(h.Note, h.advice())
		}
		if h.Filled > 0 && (!h.quiet || h.Blocks) || h.rule != nil {
			columns = append(columns, h.Column)
		}
	}
	return columns
}

// checkRules refuses a rule that met no column, since a misspelt one would do nothing.
func (f *File) checkRules() error {
	for i := range f.options.Mapping.rules {
		given := &f.options.Mapping.rules[i]
		if !slices.ContainsFunc(f.inOrder, func(h *heading) bool { return h.rule == given }) {
			return fmt.Errorf("the file has no column %q to map or ignore%s; it has %s", given.source, hintOnLists(given.source), f.someNames())
		}
	}
	return nil
}

func (f *File) someNames() string {
	const shown = 40
	var names []string
	for _, h := range f.inOrder[:min(len(f.inOrder), shown)] {
		names = append(names, h.Name)
	}
	if len(f.inOrder) > shown {
		names = append(names, "...")
	}
	return cmp.Or(strings.Join(names, ", "), "none")
}
