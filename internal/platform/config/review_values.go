package config

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/mangled"
)

var interpolated = regexp.MustCompile(`\$[A-Za-z_{$]`)

// reviewLines warns of lines that are read otherwise than they look.
func (r *reader) reviewLines(s sources) {
	earlier, compose := map[string]entry{}, s.besideCompose()
	for _, e := range s.entries {
		if !r.lookedUp[e.name] {
			continue
		}
		if before, twice := earlier[e.name]; twice && before.value != e.value {
			r.warn(e.name, "is set twice in %s, on lines %d and %d; the later one counts", s.path, before.line, e.line)
		}
		earlier[e.name] = e
		if e.cutAtHash && !r.parsed[e.name] {
			r.warn(e.name, `is cut at the # on line %d of %s; quote the value, or write the comment as " # text"`, e.line, s.path)
		}
		if compose && e.quote != '\'' && interpolated.MatchString(e.value) {
			r.warn(e.name, "has a $, which Compose expands and Keyturn does not; put the value in single quotes, so that both read the same")
		}
	}
}

var embeddedSetting = regexp.MustCompile(`[A-Z][A-Z0-9_]{3,}=`)

// reviewValues warns of values that were emptied or mangled on their way. It changes none.
func (r *reader) reviewValues(s sources) {
	for _, name := range slices.Sorted(maps.Keys(r.lookedUp)) {
		_, inEnvironment := s.environment[name]
		_, inFile := s.file[name]
		set, layer := r.lookUp(name)
		if set == nil {
			if (inEnvironment || inFile) && !r.setUnderAnotherName(name) {
				r.warn(name, "is empty, which counts as not set; if a variable should have filled it, that variable is missing")
			}
			continue
		}
		value := strings.TrimSpace(layer[name])
		if text, read := r.fileTexts[name]; read {
			value = text
		}
		// The keys are checked as they are read, with their spaces.
		if damage := mangled.Describe(value); damage != "" && !r.checkedAsKey[name] && !r.parsed[name] {
			r.warn(name, "%s", damage)
		}
		if other := r.settingWithin(value); other != "" {
			r.warn(name, "has the text %s= in its value; each setting needs a line of its own, and a secret's file holds only the value", other)
		}
	}
}

func (r *reader) setUnderAnotherName(name string) bool {
	return slices.ContainsFunc(r.alternatives, func(names []string) bool {
		return slices.Contains(names, name) && slices.ContainsFunc(names, r.isSet)
	})
}

// settingWithin finds a line that ran into the one before it, as when files are joined.
func (r *reader) settingWithin(value string) string {
	for _, run := range embeddedSetting.FindAllString(value, -1) {
		for name := run[:len(run)-1]; name != ""; name = name[1:] {
			if r.lookedUp[name] {
				return name
			}
		}
	}
	return ""
}

// reviewOverruled warns of lines of the file that the environment makes void.
func (r *reader) reviewOverruled(s sources) {
	for _, name := range slices.Sorted(maps.Keys(s.file)) {
		written, rivals := strings.TrimSpace(s.file[name]), []string{name}
		if written == "" || !r.lookedUp[name] {
			continue
		}
		for _, names := range r.alternatives {
			if slices.Contains(names, name) {
				rivals = append(rivals, names...)
			}
		}
		for _, rival := range rivals {
			winner := strings.TrimSpace(s.environment[rival])
			if winner == "" {
				continue
			}
			switch before, _, cut := strings.Cut(written, "$"); {
			case winner == written:
			case cut && rival == name && strings.HasPrefix(winner, before):
				r.warn(name, "in the environment differs from %s from its $ on: a shell or Compose has expanded it; put the value in single quotes", s.path)
			default:
				r.warn(name, "in %s has no effect: %s in the environment overrules it", s.path, rival)
			}
			break
		}
	}
}
