package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// reader takes settings from layers, the first layer winning, and collects every error.
// Messages name the setting but never repeat its value, which may be a misplaced secret.
type reader struct {
	layers   []map[string]string
	errs     []error
	warnings []string

	// lookedUp holds every name that was looked for, and alternatives those that stand for one another.
	lookedUp     map[string]bool
	alternatives [][]string
	// parsed values were understood as a number or a choice; checkedAsKey ones have been searched for damage.
	parsed, checkedAsKey map[string]bool
	// fileTexts holds what each NAME_FILE led to.
	fileTexts map[string]string
}

func newReader(layers ...map[string]string) *reader {
	return &reader{layers: layers, lookedUp: map[string]bool{}, parsed: map[string]bool{}, checkedAsKey: map[string]bool{}, fileTexts: map[string]string{}}
}

func (r *reader) fail(name, format string, args ...any) {
	r.errs = append(r.errs, errors.New(name+" "+fmt.Sprintf(format, args...)))
}

// lookUp returns which of the names are set in the first layer that sets any, and that layer.
func (r *reader) lookUp(names ...string) ([]string, map[string]string) {
	for _, name := range names {
		r.lookedUp[name] = true
	}
	if len(names) > 1 {
		r.alternatives = append(r.alternatives, names)
	}
	for _, layer := range r.layers {
		set := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return strings.TrimSpace(layer[name]) == "" })
		if len(set) > 0 {
			return set, layer
		}
	}
	return nil, nil
}

// isSet does not count as a look-up, so the name is still warned of if nothing reads it.
func (r *reader) isSet(name string) bool {
	return slices.ContainsFunc(r.layers, func(layer map[string]string) bool { return strings.TrimSpace(layer[name]) != "" })
}

// declared is a setting of any kind.
type declared interface {
	Names() []string
	DefaultText() string
}

// nameUsed returns the one of a setting's names that the operator used, or else the first.
func (r *reader) nameUsed(names ...string) string {
	if set, _ := r.lookUp(names...); set != nil {
		return set[0]
	}
	return names[0]
}

// written returns a setting's text, which is empty when it is not set.
func (r *reader) written(s declared) string {
	if set, layer := r.lookUp(s.Names()...); set != nil {
		return strings.TrimSpace(layer[set[0]])
	}
	return ""
}
