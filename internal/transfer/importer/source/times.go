package source

import (
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A moment spans the readings of a time: 01/02/2025 has two.
type moment struct{ earliest, latest time.Time }

// time reads a time that an account can do without.
func (r *row) time(f *field) time.Time {
	c := r.best(f)
	if c == nil {
		return time.Time{}
	}
	return r.timeIn(r.text(f), c.Name)
}

func (r *row) timeIn(text, column string) time.Time {
	m, ok := parseMoment(text)
	if text != "" && (!ok || m.earliest != m.latest) {
		r.warn("%s was left out: write times as 2025-01-31T09:30:00Z", column)
		return time.Time{}
	}
	return m.latest
}

var (
	clockLayouts = []string{
		"T15:04:05Z07:00", "T15:04:05Z0700", "T15:04:05Z07", "T15:04:05", "T15:04Z07:00", "T15:04", "",
		"T3:04:05PMZ07:00", "T3:04:05PM", "T3:04PM",
	}
	timeSpacing = strings.NewReplacer(" UTC", "", " +", "+", " -", "-", " AM", "AM", " PM", "PM", " ", "T")

	yearFirst   = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)`)
	yearLast    = regexp.MustCompile(`^(\d\d?)([-/.])(\d\d?)[-/.](\d{4})`)
	colonMillis = regexp.MustCompile(`(:\d\d:\d\d):(\d{3})`)
	withMonth   = regexp.MustCompile(`^(?:(\d\d?)[ -](\pL{3})\pL*|(\pL{3})\pL* (\d\d?),?)[ -](\d{4}),?`)
)

// parseMoment reads dates (UTC unless they say otherwise), epoch seconds and milliseconds, and MongoDB's {"$date": ...}.
// "Never" is the zero time.
func parseMoment(text string) (moment, bool) {
	if strings.HasPrefix(text, "{") {
		var wrapped struct {
			Date json.RawMessage `json:"$date"`
		}
		var long struct {
			Number string `json:"$numberLong"`
		}
		_ = json.Unmarshal([]byte(text), &wrapped) // what is left empty fails below
		if text = strings.Trim(string(wrapped.Date), `"`); json.Unmarshal(wrapped.Date, &long) == nil {
			text = long.Number
		}
	}
	if len(text) > 64 {
		return moment{}, false
	}
	if strings.HasPrefix(text, "0000-00-00") || strings.HasPrefix(strings.ToLower(text), "never") { // MySQL's and Google's
		return moment{}, true
	}
	whole, _, _ := strings.Cut(text, ".")
	if n, err := strconv.ParseInt(whole, 10, 64); err == nil && strings.Trim(text[len(whole):], ".0123456789") == "" && strings.Count(text, ".") < 2 {
		return epoch(n)
	}
	if p := yearFirst.FindStringSubmatch(text); p != nil {
		t, ok := parseDay("2006-1-2", p[1]+"-"+p[2]+"-"+p[3], text[len(p[0]):])
		return moment{t, t}, ok
	}
	// SQL Server pads the day and the hour, and puts a colon before the milliseconds.
	text = colonMillis.ReplaceAllString(strings.Join(strings.Fields(text), " "), "$1.$2")
	if p := withMonth.FindStringSubmatch(text); p != nil {
		t, ok := parseDay("2006-Jan-2", p[5]+"-"+p[2]+p[3]+"-"+p[1]+p[4], text[len(p[0]):])
		return moment{t, t}, ok
	}
	if p := yearLast.FindStringSubmatch(text); p != nil {
		return eitherWay(p[4], p[3], p[1], p[2] == ".", text[len(p[0]):])
	}
	return moment{}, false
}

func epoch(n int64) (moment, bool) {
	var t time.Time
	switch {
	case n >= 1e8 && n < 1e11:
		t = time.Unix(n, 0).UTC()
	case n >= 1e11 && n < 1e14:
		t = time.UnixMilli(n).UTC()
	}
	return moment{t, t}, n == 0 || !t.IsZero()
}

// eitherWay also tries the month first, which nobody writes with dots.
func eitherWay(year, month, day string, dotted bool, clock string) (moment, bool) {
	one, oneOK := parseDay("2006-1-2", year+"-"+month+"-"+day, clock)
	other, otherOK := parseDay("2006-1-2", year+"-"+day+"-"+month, clock)
	switch {
	case !otherOK || dotted:
		return moment{one, one}, oneOK
	case !oneOK:
		return moment{other, other}, true
	case one.After(other):
		return moment{other, one}, true
	}
	return moment{one, other}, true
}

func parseDay(layout, day, clock string) (time.Time, bool) {
	text := day + timeSpacing.Replace(clock)
	for _, clockLayout := range clockLayouts {
		if t, err := time.Parse(layout+clockLayout, text); err == nil {
			// A ban "for ever" ends in 9999, in some zone.
			return t.UTC().Add(-max(t.Sub(lastTime), 0)), true
		}
	}
	return time.Time{}, false
}

var lastTime = time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC)
