package config

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/mangled"
)

// sources are the two places that settings come from.
type sources struct {
	environment map[string]string
	path        string
	blank       bool
	entries     []entry
	file        map[string]string
}

// Load reads the environment, then envFile, or .env in the working directory when envFile is empty.
// Unlike From, it knows where each value was written, and so finds more to warn of.
func Load(envFile string) (*Config, error) {
	s, err := readSources(envFile)
	if err != nil {
		return nil, err
	}
	r := newReader(s.environment, s.file)
	c := r.config()
	if envFile != "" && envFile != os.DevNull && s.blank {
		r.warn(envFile, "is empty, as when the command that writes it fails; it sets no DATABASE_URL, nor anything else")
	}
	r.reviewNames(s)
	r.reviewLines(s)
	r.reviewValues(s)
	r.reviewOverruled(s)
	if err := errors.Join(r.faults...); err != nil {
		// A misspelt or mangled setting is often the cause.
		for _, warning := range r.warnings {
			err = fmt.Errorf("%w\nwarning: %s", err, warning)
		}
		return nil, err
	}
	r.reviewEffects(c)
	c.found = r.warnings
	return c, nil
}

func readSources(envFile string) (sources, error) {
	s := sources{path: envFile, environment: map[string]string{}}
	if envFile == "" {
		s.path = ".env"
	}
	raw, err := ReadFile(s.path)
	if err != nil && (envFile != "" || !errors.Is(err, fs.ErrNotExist)) {
		return s, fmt.Errorf("read settings: %s: %w", s.path, err)
	}
	if s.entries, err = parseEntries(raw); err != nil {
		return s, fmt.Errorf("%s: %w", s.path, err)
	}
	s.file, s.blank = valuesOf(s.entries), len(bytes.TrimSpace(raw)) == 0
	for _, pair := range os.Environ() {
		name, value, _ := strings.Cut(pair, "=")
		s.environment[name] = value
	}
	return s, nil
}

var interpolated = regexp.MustCompile(`\$[A-Za-z_{$]`)

// besideCompose reports whether Compose is likely to read the file too.
func (s sources) besideCompose() bool {
	return slices.ContainsFunc([]string{"compose.yaml", "compose.yml", "docker-compose.yaml", "docker-compose.yml"}, func(name string) bool {
		_, err := os.Stat(filepath.Join(filepath.Dir(s.path), name))
		return err == nil
	})
}

// reviewLines warns of lines that are read otherwise than they look.
func (r *reader) reviewLines(s sources) {
	earlier, compose := map[string]entry{}, s.besideCompose()
	for _, e := range s.entries {
		if !r.asked[e.name] {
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
	for _, name := range slices.Sorted(maps.Keys(r.asked)) {
		_, inEnvironment := s.environment[name]
		_, inFile := s.file[name]
		set, layer := r.given(name)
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
		// The keys are reviewed as they are read, with their spaces.
		if damage := mangled.Describe(value); damage != "" && !r.reviewed[name] && !r.parsed[name] {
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
			if r.asked[name] {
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
		if written == "" || !r.asked[name] {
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
