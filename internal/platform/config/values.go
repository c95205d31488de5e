package config

import (
	"cmp"
	"os"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

func (r *reader) text(s declared) string { return cmp.Or(r.written(s), s.DefaultText()) }

func (r *reader) list(s setting.Setting[setting.List]) []string { return splitList(r.text(s)) }

func splitList(text string) []string {
	var items []string
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

func (r *reader) choice(s setting.Setting[setting.Choice]) string {
	name, value := r.nameUsed(s.Names()...), r.text(s)
	for _, option := range s.Value.Options {
		if strings.EqualFold(value, option) {
			r.parsed[name] = true
			return option
		}
	}
	r.failChoice(name, s.Value)
	return s.Value.Default
}

func (r *reader) failChoice(name string, choice setting.Choice) {
	r.fail(name, "must be one of %s", strings.Join(choice.Options, ", "))
}

func (r *reader) boolean(s setting.Setting[setting.Boolean]) bool {
	return r.asBoolean(r.nameUsed(s.Names()...), r.text(s), s.Value.Default)
}

func (r *reader) asBoolean(name, text string, ifBad bool) bool {
	switch strings.ToLower(text) {
	case "true", "1", "yes", "on":
		r.parsed[name] = true
		return true
	case "false", "0", "no", "off":
		r.parsed[name] = true
		return false
	}
	r.fail(name, "must be true or false")
	return ifBad
}

func (r *reader) integer(s setting.Setting[setting.Integer]) int {
	name := r.nameUsed(s.Names()...)
	value, err := strconv.Atoi(r.text(s))
	if err != nil || value < s.Value.Min || value > s.Value.Max {
		r.fail(name, "must be a whole number from %d to %d", s.Value.Min, s.Value.Max)
		return s.Value.Default
	}
	r.parsed[name] = true
	return value
}

// filePath reads the path of a file that another package opens, and would wait on if it were a pipe.
func (r *reader) filePath(s setting.Setting[setting.FilePath]) string {
	path := r.text(s)
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		r.fail(r.nameUsed(s.Names()...), "must name a file, not a directory, a pipe or a device")
	}
	return path
}
