package config

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// reader takes settings from layers, the first layer winning, and collects every fault.
// Messages name the setting but never repeat its value, which may be a misplaced secret.
type reader struct {
	layers   []map[string]string
	faults   []error
	warnings []string

	// asked holds every name that was looked for, and alternatives those that stand for one another.
	asked        map[string]bool
	alternatives [][]string
	// parsed values were understood as a number or a choice; reviewed ones have been searched for damage.
	parsed, reviewed map[string]bool
	// fileTexts holds what each NAME_FILE led to.
	fileTexts map[string]string
}

func newReader(layers ...map[string]string) *reader {
	return &reader{layers: layers, asked: map[string]bool{}, parsed: map[string]bool{}, reviewed: map[string]bool{}, fileTexts: map[string]string{}}
}

func (r *reader) fail(name, format string, args ...any) {
	r.faults = append(r.faults, errors.New(name+" "+fmt.Sprintf(format, args...)))
}

// given returns which of the names are set in the first layer that sets any, and that layer.
func (r *reader) given(names ...string) ([]string, map[string]string) {
	for _, name := range names {
		r.asked[name] = true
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

// isSet looks without asking: the name does not become a setting by it.
func (r *reader) isSet(name string) bool {
	return slices.ContainsFunc(r.layers, func(layer map[string]string) bool { return strings.TrimSpace(layer[name]) != "" })
}

func (r *reader) text(name, fallback string) string {
	if set, layer := r.given(name); set != nil {
		return strings.TrimSpace(layer[name])
	}
	return fallback
}

func (r *reader) list(name string) []string { return splitList(r.text(name, "")) }

func splitList(text string) []string {
	var items []string
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// choice returns one of the options, the first by default.
func (r *reader) choice(name string, options ...string) string {
	value := r.text(name, options[0])
	for _, option := range options {
		if strings.EqualFold(value, option) {
			r.parsed[name] = true
			return option
		}
	}
	r.fail(name, "must be one of %s", strings.Join(options, ", "))
	return options[0]
}

func (r *reader) boolean(name string, fallback bool) bool {
	switch strings.ToLower(r.text(name, strconv.FormatBool(fallback))) {
	case "true", "1", "yes", "on":
		r.parsed[name] = true
		return true
	case "false", "0", "no", "off":
		r.parsed[name] = true
		return false
	}
	r.fail(name, "must be true or false")
	return fallback
}

func (r *reader) integer(name string, fallback, least, most int) int {
	value, err := strconv.Atoi(r.text(name, strconv.Itoa(fallback)))
	if err != nil || value < least || value > most {
		r.fail(name, "must be a whole number from %d to %d", least, most)
		return fallback
	}
	r.parsed[name] = true
	return value
}
