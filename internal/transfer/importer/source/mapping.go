package source

import (
	"fmt"
	"slices"
	"strings"
)

// Mapping is the operator's word on some columns.
type Mapping struct{ rules []rule }

// A rule without a field waives its column or table.
type rule struct {
	source, key string
	field       *field
	// path leads into the metadata.
	path []string
}

// ParseMapping reads the values of --map, each SOURCE=FIELD, and of --ignore.
func ParseMapping(pairs, ignored []string) (m Mapping, err error) {
	for _, pair := range pairs {
		at := strings.LastIndexByte(pair, '=')
		if at < 0 {
			return m, fmt.Errorf("--map %q must be COLUMN=FIELD, such as login=username", pair)
		}
		if first, _, several := strings.Cut(pair, ","); several && isPair(first) {
			return m, fmt.Errorf("--map %q has several pairs%s", pair, hintOnLists(pair))
		}
		target := strings.TrimSpace(pair[at+1:])
		mapped := rule{source: pair[:at], field: fieldNamed(target)}
		if path := strings.Split(target, "."); strings.EqualFold(path[0], "metadata") && !slices.Contains(path, "") {
			mapped.field, mapped.path = fieldMetadata, path[1:]
		}
		if mapped.field == nil || mapped.field == fieldExportVersion {
			return m, fmt.Errorf("--map %q names no field; the fields are %s", pair, strings.Join(Fields(), ", "))
		}
		if err := m.add(mapped); err != nil {
			return m, err
		}
	}
	for _, name := range ignored {
		if err := m.add(rule{source: name}); err != nil {
			return m, err
		}
	}
	return m, nil
}

// isPair tells a=email,b=role from a column with a comma in its name.
func isPair(text string) bool {
	_, target, _ := strings.Cut(text, "=")
	return fieldNamed(target) != nil || strings.HasPrefix(keyOf(target), "metadata")
}

func hintOnLists(given string) string {
	if !strings.Contains(given, ",") {
		return ""
	}
	return " (a comma makes no list: repeat the flag for each column)"
}

func (m *Mapping) add(added rule) error {
	if added.source = strings.TrimSpace(added.source); added.source == "" {
		return fmt.Errorf("--map and --ignore need the name of a column")
	}
	added.key = keyOf(added.source)
	for _, other := range m.rules {
		shared := min(len(added.path), len(other.path))
		switch {
		case other.source == added.source:
			return fmt.Errorf("the column %q is mapped or ignored twice", added.source)
		case added.field == fieldMetadata && other.field == fieldMetadata && slices.Equal(added.path[:shared], other.path[:shared]):
			return fmt.Errorf("the columns %q and %q are mapped to the same place in metadata", other.source, added.source)
		}
	}
	m.rules = append(m.rules, added)
	return nil
}

// ruleFor goes by the key, unless the header has the very name that a rule gives.
func (m Mapping) ruleFor(name string, header []string) *rule {
	if len(m.rules) == 0 {
		return nil
	}
	at := slices.IndexFunc(m.rules, func(r rule) bool { return r.source == name })
	if key := keyOf(name); at < 0 && key != "" {
		at = slices.IndexFunc(m.rules, func(r rule) bool { return r.key == key && !slices.Contains(header, r.source) })
	}
	if at < 0 {
		return nil
	}
	return &m.rules[at]
}

// score says how well names would do as a list's header. One that is ignored still counts.
func (m Mapping) score(names []string) (known int) {
	account := false
	for _, name := range names {
		if name = strings.TrimSpace(name); strings.Index(name, "@") > 0 || len(names) == 1 && strings.ContainsAny(name, "#:={}") {
			return 0
		}
		f := fieldOf[keyOf(name)]
		if mapped := m.ruleFor(name, nil); mapped != nil && mapped.field != nil {
			f = mapped.field
		}
		if account = account || f.namesAnAccount(); f != nil {
			known++
		}
	}
	if !account {
		return 0
	}
	return known
}
