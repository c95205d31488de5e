package config

import (
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

// Shown is a setting and its value, with a secret masked.
type Shown struct {
	Name      string `json:"name"`
	Section   string `json:"section"`
	Value     string `json:"value"`
	IsDefault bool   `json:"isDefault"`
	Secret    bool   `json:"secret"`
}

const masked = "********"

func (r *reader) inForce(providers []Provider) (shown []Shown) {
	for _, section := range setting.Sections {
		for _, declared := range section.Settings {
			if _, refused := declared.Value.(setting.Refused); refused {
				continue
			}
			if !declared.PerProvider() {
				shown = append(shown, r.show(section, declared))
				continue
			}
			for _, provider := range providers {
				shown = append(shown, r.show(section, declared.For(provider.ID)))
			}
		}
	}
	return shown
}

// show does not count as a look-up, so a name that nothing reads is still warned of.
func (r *reader) show(section *setting.Section, s setting.Setting[setting.Kind]) Shown {
	shown := Shown{Name: s.Name, Section: section.Title, Value: s.DefaultText(), IsDefault: true, Secret: s.Suffixes() != nil}
	for _, layer := range r.layers {
		for _, name := range s.AllNames() {
			text := strings.TrimSpace(layer[name])
			if text == "" || strings.Contains(name, setting.PreviousSuffix) {
				continue
			}
			if shown.Secret {
				text = masked
			}
			// An alias may count in another unit, so the value goes with the name that was used.
			shown.Name, shown.Value, shown.IsDefault = strings.TrimSuffix(name, setting.FileSuffix), text, false
			if slices.Contains(s.Names(), name) {
				shown.Name = name
			}
			return shown
		}
	}
	return shown
}
