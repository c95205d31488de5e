package config

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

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
	r.parsed[name] = ok
	if !ok || value < least {
		r.fail(name, "must be a duration such as 90s, 15m, 8h or 30d, from %s to 100 years", least)
	}
	return value
}

// optionalDuration also accepts "off" and "none", which give zero.
func (r *reader) optionalDuration(name, fallback string) time.Duration {
	if value := strings.ToLower(r.text(name, fallback)); value == "off" || value == "none" {
		r.parsed[name] = true
		return 0
	}
	return r.duration(name, fallback, time.Second)
}

// count reads a number of minutes or days.
func (r *reader) count(name, fallback string, unit, least time.Duration) time.Duration {
	value, ok := parseCount(r.text(name, fallback), unit)
	r.parsed[name] = ok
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
