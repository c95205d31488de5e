package source

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/record"
)

// unfold gives a column of its own, PARENT.NAME, to each value inside an object that is mapped or seems to bear on access.
func (r *row) unfold() {
	const deepest = 3
	var visit func(parent string, object string, waived bool, depth int)
	visit = func(parent, object string, waived bool, depth int) {
		if !strings.HasPrefix(object, "{") || depth > deepest {
			return
		}
		inner, _ := record.FromJSON(0, []byte(object)) // what cannot be read is reported as its parent
		for _, member := range inner.Cells {
			given := r.addInner(parent, member, waived)
			visit(parent+"."+member.Name, member.Text, waived || given != nil, depth+1)
		}
	}
	// Keyturn's own metadata is the application's, whatever it says.
	exported := r.has(fieldExportVersion)
	for at, c := range r.cells {
		if c.kind == record.Nested && c.field == nil && c.rule == nil && fieldOf[c.key] == fieldFullname {
			r.unfoldName(at)
		}
		visit(c.Name, c.text, c.rule != nil || exported, 1)
	}
}

// objectHeading is for a column such as name or status where it holds an object, and so is not its field.
func (f *File) objectHeading(plain *heading) *heading {
	place := [2]string{plain.Name, "{}"}
	if f.headings[place] == nil {
		h := &heading{Column: Column{Name: plain.Name}, key: plain.key}
		if plain.field == fieldStatus {
			h.risk = permits
		}
		f.headings[place], f.inOrder = h, append(f.inOrder, h)
	}
	return f.headings[place]
}

// nameParts are the members of a name in Google's directory, in SCIM and in applications' own lists.
var nameParts = map[string]*field{
	"givenname": fieldFirstName, "firstname": fieldFirstName, "first": fieldFirstName, "given": fieldFirstName,
	"familyname": fieldLastName, "lastname": fieldLastName, "last": fieldLastName, "family": fieldLastName,
	"fullname": fieldFullname, "formatted": fieldFullname, "full": fieldFullname,
}

// unfoldName gives every part of a name a column, so that the report names those that are not read.
func (r *row) unfoldName(at int) {
	parent := r.cells[at].Name
	inner, err := record.FromJSON(0, []byte(r.cells[at].text))
	if err != nil || inner.Err != nil {
		return
	}
	r.cells[at].readAs = "its parts"
	for _, member := range inner.Cells {
		if h := r.file.heading(parent, member.Name); h.rule == nil && h.risk == noRisk {
			// A column of its own goes first.
			h.field, h.rank = nameParts[h.key], 100+len(h.key)
			r.add(cell{heading: h, text: strings.TrimSpace(member.Text), kind: member.Type})
		}
	}
}

// addInner returns the operator's rule for the value, if any.
func (r *row) addInner(parent string, member record.Cell, waived bool) *rule {
	given := r.file.options.Mapping.ruleFor(parent+"."+member.Name, nil)
	// Keycloak puts each attribute in a list.
	if only := [2]json.RawMessage{}; strings.HasPrefix(member.Text, "[") && json.Unmarshal([]byte(member.Text), &only) == nil && only[0] != nil && only[1] == nil {
		member = record.CellOf(member.Name, only[0])
	}
	if given != nil || !waived && (seemsToBar(member) || isAccountsSwitch(parent, member)) {
		h := r.file.heading(parent, member.Name)
		if given == nil {
			h.field = nil
		}
		r.add(cell{heading: h, text: strings.TrimSpace(member.Text), kind: member.Type})
	}
	return given
}

// seemsToBar is narrower than bearsOnAccess: inside an object, "enabled" and "admin" may be about anything.
func seemsToBar(member record.Cell) bool {
	key := keyOf(member.Name)
	return slices.Contains([]risk{bars, factor, demands, negates}, riskOf(key)) ||
		stateWords.MatchString(key) && !innocentStates.MatchString(key) && hasBarringWord(member.Text)
}

// accountObjects are about the account itself.
var accountObjects = regexp.MustCompile(`^(raw)?(account|user|status|state|accountstatus|access|auth|login|security|flags|profile|attributes|` +
	`(app|public|private)?metadata|custom(claims|attributes))$`)

func isAccountsSwitch(parent string, member record.Cell) bool {
	return accountObjects.MatchString(keyOf(parent[strings.LastIndexByte(parent, '.')+1:])) && riskOf(keyOf(member.Name)) == permits
}

// metadata gathers the columns that are mapped into it, on top of an export's own.
func (r *row) metadata(own string) string {
	if !r.has(fieldMetadata) {
		return own
	}
	object := map[string]any{}
	decodeInto := func(text string) {
		var members map[string]json.RawMessage
		if len(text) > 2*normalize.MaxObjectBytes || json.Unmarshal([]byte(text), &members) != nil {
			r.fail("what is mapped to metadata must be a JSON object of at most 8 KiB; --map COLUMN=metadata.KEY takes any value")
		}
		for name, value := range members {
			object[name] = value
		}
	}
	if own != "" {
		decodeInto(own)
	}
	r.each(fieldMetadata, func(c *cell) {
		path := c.rule.path
		if c.readAs = strings.Join(append([]string{"metadata"}, path...), "."); len(path) == 0 {
			decodeInto(c.text)
			return
		}
		into := object
		for _, name := range path[:len(path)-1] {
			inner, made := into[name].(map[string]any)
			if !made {
				inner = map[string]any{}
			}
			into[name], into = inner, inner
		}
		into[path[len(path)-1]] = c.value()
	})
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(object) // its values are all valid
	return strings.TrimSpace(text.String())
}

// value keeps JSON's own types. A table's cell stays text, so that 007 does, unless it holds an object or a list.
func (c *cell) value() any {
	if (c.kind != record.Text || strings.ContainsAny(c.text[:1], "{[")) && json.Valid([]byte(c.text)) {
		return json.RawMessage(c.text)
	}
	return c.text
}
