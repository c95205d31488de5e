// Package setting declares every setting once, in a file for each subject. The parser, the misspelling check,
// configs/.env.example and the tables in docs/reference/settings.md all come from these declarations.
// It reads and checks no value, and imports nothing of Keyturn's.
//
// To add a setting:
//  1. Declare it in its subject's file.
//  2. In package config, give Config a field and fill it, as in r.integer(setting.Port).
//  3. Run go generate ./internal/platform/config
package setting

import "strings"

// Setting is one declaration. Its kind is a type, so that reading a Duration as an Integer does not compile.
type Setting[K Kind] struct {
	Name    string
	Aliases []string
	// Value has the default, the allowed values, and whether there is a _FILE or _PREVIOUS form.
	Value K
	// DefaultNote says in words what the default leaves out. With one, .env.example offers no value.
	DefaultNote string
	// Needs is what must be set for this setting to have an effect. The manual and the warning quote it.
	Needs string
	// MistakenNames are other programs' names for the same thing. They are not read, but get a "did you mean".
	MistakenNames []string
	// Help is Markdown, with links relative to docs/reference/. It need not repeat the other fields.
	Help string
}

// Required is the DefaultNote of a setting that must be given.
const Required = "required"

// Section is the settings of one subject, in the order of their declaration.
type Section struct {
	Title string
	// Page is the page under docs/ that explains the subject.
	Page string
	// Note is Markdown that holds for all of the section's settings.
	Note     string
	Settings []Setting[Kind]
}

// Sections is every section, in the order of the manual and .env.example.
var Sections = []*Section{server, storage, keys, sessions, cookies, passwords, guessing, accounts, providers, mail, brand, logs}

func declare[K Kind](in *Section, s Setting[K]) Setting[K] {
	in.Settings = append(in.Settings, Setting[Kind]{s.Name, s.Aliases, s.Value, s.DefaultNote, s.Needs, s.MistakenNames, s.Help})
	return s
}

// All returns every declaration.
func All() []Setting[Kind] {
	var all []Setting[Kind]
	for _, section := range Sections {
		all = append(all, section.Settings...)
	}
	return all
}

// String returns the name, so that a message can mention the setting with %s.
func (s Setting[K]) String() string { return s.Name }

// DefaultText is the text that is read when the setting is not set.
func (s Setting[K]) DefaultText() string { return s.Value.defaultText() }

// Names returns the name, then the aliases.
func (s Setting[K]) Names() []string { return append([]string{s.Name}, s.Aliases...) }

// AllNames returns the names in each of their forms, such as NAME_FILE.
func (s Setting[K]) AllNames() []string {
	names := s.Names()
	for _, suffix := range s.Suffixes() {
		for _, name := range s.Names() {
			names = append(names, name+suffix)
		}
	}
	return names
}

// The endings that make another form of a name.
const (
	FileSuffix     = "_FILE"
	PreviousSuffix = "_PREVIOUS"
)

// Suffixes returns the endings that the setting's names may take.
func (s Setting[K]) Suffixes() []string {
	switch any(s.Value).(type) {
	case Key:
		return []string{FileSuffix, PreviousSuffix, PreviousSuffix + FileSuffix}
	case Secret, ServiceURL:
		return []string{FileSuffix}
	}
	return nil
}

// AnyID stands for a provider's ID in the name of a setting that each provider has.
const AnyID = "<ID>"

// PerProvider reports whether the name is a pattern with AnyID in it.
func (s Setting[K]) PerProvider() bool { return strings.Contains(s.Name, AnyID) }

// For returns one provider's own setting. A setting that is no pattern stays as it is.
func (s Setting[K]) For(id string) Setting[K] {
	names := s.Names()
	for i, name := range names {
		names[i] = strings.Replace(name, AnyID, strings.ToUpper(id), 1)
	}
	s.Name, s.Aliases = names[0], names[1:]
	return s
}
