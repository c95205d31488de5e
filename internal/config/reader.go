package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// reader takes settings from layers, the first layer winning, and collects every fault.
// Messages name the setting but never repeat its value, which may be a misplaced secret.
type reader struct {
	layers []map[string]string
	faults []error
}

func (r *reader) fail(name, format string, args ...any) {
	r.faults = append(r.faults, errors.New(name+" "+fmt.Sprintf(format, args...)))
}

// given returns which of the names are set in the first layer that sets any, and that layer.
func (r *reader) given(names ...string) ([]string, map[string]string) {
	for _, layer := range r.layers {
		set := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return strings.TrimSpace(layer[name]) == "" })
		if len(set) > 0 {
			return set, layer
		}
	}
	return nil, nil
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
			return option
		}
	}
	r.fail(name, "must be one of %s", strings.Join(options, ", "))
	return options[0]
}

func (r *reader) boolean(name string, fallback bool) bool {
	switch strings.ToLower(r.text(name, strconv.FormatBool(fallback))) {
	case "true", "1", "yes", "on":
		return true
	case "false", "0", "no", "off":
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
	return value
}

const (
	day             = 24 * time.Hour
	longestDuration = 36500 * day
)

var plainNumber = regexp.MustCompile(`^\d+(\.\d+)?$`)

// parseDuration is time.ParseDuration with days.
func parseDuration(text string) (time.Duration, bool) {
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

func (r *reader) duration(name, fallback string, least time.Duration) time.Duration {
	value, ok := parseDuration(r.text(name, fallback))
	if !ok || value < least {
		r.fail(name, "must be a duration such as 90s, 15m, 8h or 30d, from %s to 100 years", least)
	}
	return value
}

// optionalDuration also accepts "off" and "none", which give zero.
func (r *reader) optionalDuration(name, fallback string) time.Duration {
	if value := strings.ToLower(r.text(name, fallback)); value == "off" || value == "none" {
		return 0
	}
	return r.duration(name, fallback, time.Second)
}

// count reads a number of minutes or days.
func (r *reader) count(name, fallback string, unit, least time.Duration) time.Duration {
	value, ok := parseCount(r.text(name, fallback), unit)
	if !ok || value < least {
		r.fail(name, "must be a number without a unit, amounting to between %s and 100 years", least)
	}
	return value
}

// lifetime reads a duration that may also be given under another name as a count of units.
func (r *reader) lifetime(name, fallback, countName string, unit time.Duration) time.Duration {
	set, _ := r.given(name, countName)
	if !slices.Contains(set, countName) {
		return r.duration(name, fallback, time.Second)
	}
	value := r.count(countName, "", unit, time.Second)
	if len(set) == 2 && value != r.duration(name, fallback, time.Second) {
		r.fail(name, "and %s disagree; keep one", countName)
	}
	return value
}
