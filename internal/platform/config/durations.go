package config

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

const (
	day             = setting.Day
	longestDuration = 36500 * day
)

var plainNumber = regexp.MustCompile(`^\d+(\.\d+)?$`)

// ParseDuration is time.ParseDuration with days.
func ParseDuration(text string) (time.Duration, bool) {
	text = strings.ToLower(text)
	if days, ok := strings.CutSuffix(text, "d"); ok {
		return parseCount(days, day)
	}
	value, err := time.ParseDuration(text)
	return value, err == nil && value >= 0 && value <= longestDuration
}

func parseCount(text string, unit time.Duration) (time.Duration, bool) {
	count, err := strconv.ParseFloat(text, 64)
	if err != nil || !plainNumber.MatchString(text) || count*float64(unit) > float64(longestDuration) {
		return 0, false
	}
	return time.Duration(count * float64(unit)), true
}

func (r *reader) duration(s setting.Setting[setting.Duration]) time.Duration {
	if s.Value.AliasUnit != 0 {
		return r.durationOrAliasInUnits(s)
	}
	name, text := r.nameUsed(s.Names()...), strings.ToLower(r.text(s))
	if s.Value.CanBeOff && (text == "off" || text == "none") {
		r.parsed[name] = true
		return 0
	}
	return r.asDuration(name, text, s.Value.Min)
}

// durationOrAliasInUnits reads a duration whose alias is a bare number.
func (r *reader) durationOrAliasInUnits(s setting.Setting[setting.Duration]) time.Duration {
	set, layer := r.lookUp(s.Names()...)
	alias, text := s.Aliases[0], cmp.Or(strings.TrimSpace(layer[s.Name]), s.Value.Default)
	if !slices.Contains(set, alias) {
		return r.asDuration(s.Name, text, s.Value.Min)
	}
	value := r.asDurationInUnits(alias, strings.TrimSpace(layer[alias]), s.Value.AliasUnit, s.Value.Min)
	if len(set) == 2 && value != r.asDuration(s.Name, text, s.Value.Min) {
		r.fail(s.Name, "and %s disagree; keep one", alias)
	}
	return value
}

func (r *reader) durationInUnits(s setting.Setting[setting.DurationInUnits]) time.Duration {
	return r.asDurationInUnits(r.nameUsed(s.Names()...), r.text(s), s.Value.Unit, 0)
}

func (r *reader) asDuration(name, text string, least time.Duration) time.Duration {
	value, ok := ParseDuration(text)
	r.parsed[name] = ok
	if !ok || value < least {
		r.fail(name, "must be a duration such as 90s, 15m, 8h or 30d, from %s to 100 years", least)
	}
	return value
}

func (r *reader) asDurationInUnits(name, text string, unit, least time.Duration) time.Duration {
	value, ok := parseCount(text, unit)
	r.parsed[name] = ok
	if !ok || value < least {
		r.fail(name, "must be a number without a unit, amounting to between %s and 100 years", least)
	}
	return value
}
