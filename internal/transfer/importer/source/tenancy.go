package source

import (
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

const firmNouns = `(firm|company|org|organi[sz]ation|tenant|workspace)`

var (
	firmsNames = regexp.MustCompile(`^(companies|` + firmNouns + `s?)$`)
	firmWords  = regexp.MustCompile(`^` + firmNouns + `(id|name|code|slug)?$`)
	// firmReferences may say whose customer a user is. Without "id", only a number does.
	firmReferences = regexp.MustCompile(`^(current|active|default|primary)?(` + firmNouns + `|team|account)(id|uuid)?$`)
	currentPrefix  = regexp.MustCompile(`^(current|active|default|primary)`)
)

// chooseFirms takes a table named firms, the one that a column mapped to firm_id refers to, or one of a
// like name that the users or their memberships refer to.
func (f *File) chooseFirms(users *table, tables []*table) *table {
	referring, mapped := map[string]bool{}, ""
	for _, t := range tables {
		if membersNames.MatchString(t.key) {
			for _, key := range t.keys {
				referring[key] = true
			}
		}
	}
	for i, key := range users.keys {
		given := f.options.Mapping.ruleFor(users.Columns[i], nil)
		if referring[key] = true; given != nil && given.field == fieldFirmID {
			mapped = strings.TrimSuffix(currentPrefix.ReplaceAllString(key, ""), "id")
		}
	}
	var found *table
	best, hasOwnID := 0, users.has("firmid")
	for _, t := range tables {
		noun, score := singularOf(t.lastWord), 0
		key := noun + "id"
		if f.records.Shape == record.Fixture && !referring[key] { // Django leaves the "id" out
			key = noun
		}
		switch {
		case t.key == "firms":
			score, key = 6, "firmid"
		case mapped != "" && (noun == mapped || singularOf(t.key) == mapped):
			score = 4
		case (firmsNames.MatchString(noun) || t.isJetstreams()) && referring[key] && !hasOwnID:
			score = 2
		}
		// Of "companies" and "user_companies", the first has the firms.
		if score > 0 && t.key == t.lastWord {
			score++
		} else if t.has(key) {
			score = 0
		}
		if score > best {
			found, best, f.firmKey, f.firms = t, score, key, newFirmTable()
		}
	}
	return found
}

// isJetstreams tells Laravel Jetstream's teams, which are its customers, from groups within one.
func (t *table) isJetstreams() bool { return t.key == "teams" && t.has("personalteam") }

func (f *File) firmsReader(t, users *table) func(record.Record) error {
	// Jetstream does not list a team's owner among its members.
	owners, at := &sideTable{table: t, kind: memberSide}, len(f.sides)
	if owners.findOwner(users); !t.isJetstreams() || owners.joinsOn == "" {
		return func(from record.Record) error { f.addFirm(t.Name, from); return nil }
	}
	f.addSide(owners)
	return func(from record.Record) error {
		owner := record.Cell{Name: owners.owner, Text: from.Text(owners.owner)}
		from.Cells = slices.DeleteFunc(slices.Clone(from.Cells), func(c record.Cell) bool { return c.Name == owner.Name })
		firm := f.addFirm(t.Name, from)
		f.heading(t.Name, "role").quiet, f.heading(t.Name, f.firmKey).quiet = true, true
		return f.shelve(at, record.Record{Cells: []record.Cell{owner, {Name: f.firmKey, Text: firm.SourceID}, {Name: "role", Text: "owner"}}})
	}
}

func (f *File) addFirm(table string, from record.Record) Firm {
	r := f.newRow(table, from)
	firm := r.listedFirm()
	if r.tally(); len(r.warnings) > 0 && !f.firms.warned {
		f.firms.warned, f.notes = true, append(f.notes, "in some firms, "+r.warnings[0])
	}
	f.firms.add(firm)
	f.Firms = append(f.Firms, firm)
	return firm
}

// pairFirmColumns reads company_id beside company_name, and their like, since two such columns leave no doubt.
func (f *File) pairFirmColumns(names []string) {
	keys := map[string]bool{}
	for _, name := range names {
		read := fieldOf[keyOf(name)]
		if given := f.options.Mapping.ruleFor(name, nil); given != nil {
			read = given.field
		} else {
			keys[keyOf(name)] = true
		}
		if read.namesAFirm() || f.firms != nil {
			return
		}
	}
	for _, noun := range []string{"organization", "organisation", "org", "company", "workspace"} {
		if keys[noun+"id"] && keys[noun+"name"] {
			f.firmKey, f.firmNameKey = noun+"id", noun+"name"
			return
		}
	}
}

func (f *field) namesAFirm() bool {
	return f == fieldFirmID || f == fieldFirmCode || f == fieldFirmName
}

// noteFirmReference counts a value of a column that may name the user's firm, and was not read.
func (c *cell) noteFirmReference() {
	if _, numeric := parseID(c.text); !numeric && !strings.HasSuffix(c.key, "id") {
		return
	}
	if c.firstFirm == "" {
		c.firstFirm = strings.Clone(c.text)
	}
	c.severalFirms = c.severalFirms || c.text != c.firstFirm
}

// hasFirms reports whether something in the file keeps its users apart.
func (f *File) hasFirms() bool {
	return slices.ContainsFunc(f.inOrder, func(h *heading) bool { return h.field.namesAFirm() && h.Filled > h.Unused })
}
