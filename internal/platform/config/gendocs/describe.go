package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

type declaration = setting.Setting[setting.Kind]

var unitNames = map[time.Duration]string{time.Second: "seconds", time.Minute: "minutes", time.Hour: "hours", setting.Day: "days"}

func aliasesOf(s declaration) string {
	text := asCode(s.Aliases, "")
	if kind, ok := s.Value.(setting.Duration); ok && kind.AliasUnit != 0 {
		text += ", in " + unitNames[kind.AliasUnit]
	}
	return text
}

// defaultOf is empty for a setting that has no default.
func defaultOf(s declaration) string {
	value := s.DefaultText()
	if kind, ok := s.Value.(setting.Derived); ok {
		value = kind.Default
	}
	if value != "" {
		value = "`" + value + "`"
	}
	return join(", ", value, s.DefaultNote)
}

// meaningOf is the help, followed by what the other fields say.
func meaningOf(s declaration) string {
	var needs, forms string
	if s.Needs != "" {
		needs = "Needs `" + s.Needs + "`."
	}
	if suffixes := s.Suffixes(); suffixes != nil {
		forms = "Also as " + alternatives(suffixes, "") + "."
	}
	return join(" ", s.Help, allowedValues(s), needs, forms)
}

// allowedValues leaves out options that the help and the default have shown already.
func allowedValues(s declaration) string {
	isNew := func(option string) bool {
		return option != s.DefaultText() && !strings.Contains(s.Help, "`"+option+"`")
	}
	switch kind := s.Value.(type) {
	case setting.Choice:
		if slices.ContainsFunc(kind.Options, isNew) {
			return "It takes " + alternatives(kind.Options, "") + "."
		}
	case setting.ServiceURL:
		return "It starts with " + alternatives(kind.Schemes, "://") + "."
	case setting.List:
		return "A comma-separated list."
	case setting.Integer:
		if kind.Max != setting.Unbounded {
			return fmt.Sprintf("From %d to %d.", kind.Min, kind.Max)
		}
	case setting.Duration:
		if kind.CanBeOff && isNew("off") {
			return "It may be `off`."
		}
	}
	return ""
}

// alternatives writes `a`, `b` or `c`.
func alternatives(items []string, ending string) string {
	last := len(items) - 1
	return join(" or ", asCode(items[:last], ending), asCode(items[last:], ending))
}

func asCode(items []string, ending string) string {
	var marked []string
	for _, item := range items {
		marked = append(marked, "`"+item+ending+"`")
	}
	return strings.Join(marked, ", ")
}

// join leaves out the empty parts.
func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}
