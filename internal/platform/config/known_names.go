package config

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
	"github.com/keyturn/keyturn/internal/platform/config/spelling"
)

// knownNames is every declared name, with those of the listed providers.
type knownNames struct {
	spelling.Dictionary
	// needs has each name, with the setting that it waits for, if any.
	needs map[string]string
}

func newKnownNames(providers []Provider) knownNames {
	known := knownNames{spelling.Dictionary{Mistaken: map[string]string{}}, map[string]string{}}
	add := func(s setting.Setting[setting.Kind]) {
		for _, name := range s.AllNames() {
			known.needs[name] = s.Needs
		}
		for _, mistaken := range s.MistakenNames {
			known.Mistaken[mistaken] = s.Name
		}
	}
	for _, s := range setting.All() {
		if !s.PerProvider() {
			add(s)
			continue
		}
		for _, p := range providers {
			add(s.For(p.ID))
		}
	}
	known.Names = slices.Sorted(maps.Keys(known.needs))
	return known
}

var idInName = regexp.MustCompile(`^[A-Z][A-Z0-9_]*$`)

// providerIn returns the ID of the provider whose setting a name would be, listed or not.
func providerIn(name string) (id string, found bool) {
	for _, s := range setting.All() {
		for _, pattern := range s.AllNames() {
			before, after, isPattern := strings.Cut(pattern, setting.AnyID)
			rest, starts := strings.CutPrefix(name, before)
			if id, ends := strings.CutSuffix(rest, after); isPattern && starts && ends && idInName.MatchString(id) {
				return strings.ToLower(id), true
			}
		}
	}
	return "", false
}

// whyUnread explains a name that the reader did not look up, and names the setting that was meant.
func (r *reader) whyUnread(name string, known knownNames) (meant, why string, like spelling.Likeness) {
	const longestName = 100
	if len(name) > longestName {
		return "", "is not a Keyturn setting, and is ignored", spelling.Unlike
	}
	if needs := known.needs[name]; needs != "" {
		if r.isSet(needs) || r.isSet(needs+setting.FileSuffix) {
			return name, "has no effect with this " + needs, spelling.Misspelt
		}
		return name, "has no effect without " + needs, spelling.Misspelt
	}
	meant, like = known.Nearest(name)
	if id, found := providerIn(name); found {
		if why = "has no effect, since " + setting.Providers.Name + " does not list " + id; like == spelling.Misspelt {
			why += "; did you mean " + meant + "?"
		}
		return name, why, spelling.Misspelt
	}
	for _, form := range []string{setting.FileSuffix, setting.PreviousSuffix, "_NEXT"} {
		base, cut := strings.CutSuffix(name, form)
		if _, isKnown := known.needs[base]; cut && isKnown && like != spelling.Misspelt {
			return base, "is ignored: " + base + " has no " + form + " form among the settings", spelling.Misspelt
		}
	}
	if like == spelling.Unlike {
		return "", "is not a Keyturn setting, and is ignored", like
	}
	return meant, "is not a Keyturn setting, and is ignored; did you mean " + meant + "?", like
}
