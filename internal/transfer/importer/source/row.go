package source

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A row is the known cells of one user, as text. Its readers note the first
// fault and go on, so that their callers need not check each one.
type row struct {
	number int
	cells  map[string]string
	firms  *firmTable // set only for a database
	// repeated is one of exportKeys that the row has twice.
	repeated string
	warnings []string
	err      error
}

func newRow(number int) *row { return &row{number: number, cells: map[string]string{}} }

func (r *row) set(key, text string) {
	if _, twice := r.cells[key]; twice && exportKeys[key] {
		r.repeated = key
	}
	if knownKeys[key] || exportKeys[key] {
		r.cells[key] = strings.TrimSpace(text)
	}
}

func (r *row) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

func (r *row) warn(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

// has reports whether any of the columns is there, even if empty.
func (r *row) has(columns ...column) bool {
	for _, c := range columns {
		for _, key := range c {
			if _, ok := r.cells[key]; ok {
				return true
			}
		}
	}
	return false
}

func (r *row) text(c column) string {
	for _, key := range c {
		if text := r.cells[key]; text != "" {
			return text
		}
	}
	return ""
}

// value is text for columns in which "null" cannot be somebody's name.
func (r *row) value(c column) string {
	for _, key := range c {
		if text := r.cells[key]; text != "" && !isNull(text) {
			return text
		}
	}
	return ""
}

func isNull(text string) bool { return text == "null" || text == "NULL" || text == `\N` }

// Spreadsheets write booleans in their user's language.
var spellings = map[bool][]string{
	true:  {"true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"},
	false: {"false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso", "onwaar"},
}

// is reports whether the column, under any of its names, says want. An empty one says nothing.
func (r *row) is(c column, want bool) (found bool) {
	for i, key := range c {
		switch text := strings.ToLower(r.value(c[i : i+1])); {
		case slices.Contains(spellings[want], text):
			found = true
		case text != "" && !slices.Contains(spellings[!want], text):
			r.fail("%s must be true or false", key)
		}
	}
	return found
}

// decode reads a cell that holds JSON.
func (r *row) decode(c column, into any) {
	if text := r.value(c); text != "" && json.Unmarshal([]byte(text), into) != nil {
		r.fail("%s does not have the expected JSON form", c[0])
	}
}

// time reads a time that an account can do without.
func (r *row) time(c column) time.Time {
	text := r.value(c)
	t, ok := parseTime(text)
	if !ok && text != "" {
		r.warn("%s was left out: write times as 2025-01-31T09:30:00Z", c[0])
	}
	return t
}

// happened reports whether a column such as deleted_at is set. Many databases write a zero for "never".
func (r *row) happened(c column) bool {
	text := r.value(c)
	if t, ok := parseTime(text); ok {
		return t.Unix() > 0
	}
	return text != "" && !slices.Contains(spellings[false], strings.ToLower(text))
}

// maxID leaves the ids that follow far inside what JavaScript counts exactly.
const maxID = 999_999_999_999_999

func parseID(text string) (int64, bool) {
	id, err := strconv.ParseInt(strings.TrimSuffix(text, ".0"), 10, 64)
	if err != nil || id < 1 || id > maxID {
		return 0, false
	}
	return id, true
}

var timeLayouts = []string{
	"2006-01-02T15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07",
	"2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", "2006-01-02T15:04", "2006-01-02",
}

var timeSpacing = strings.NewReplacer(" UTC", "", " +", "+", " -", "-", " ", "T", "/", "-")

// parseTime reads times that start with the year (UTC unless they say
// otherwise), epoch seconds and milliseconds, and MongoDB's {"$date": ...}.
// It does not guess at 01/02/2025.
func parseTime(text string) (time.Time, bool) {
	if strings.HasPrefix(text, "{") {
		var wrapped struct {
			Date json.RawMessage `json:"$date"`
		}
		_ = json.Unmarshal([]byte(text), &wrapped) // what is left empty fails below
		text = strings.Trim(string(wrapped.Date), `"`)
	}
	if n, err := strconv.ParseInt(strings.TrimSuffix(text, ".0"), 10, 64); err == nil {
		switch {
		case n >= 1e8 && n < 1e11:
			return time.Unix(n, 0).UTC(), true
		case n >= 1e11 && n < 1e14:
			return time.UnixMilli(n).UTC(), true
		}
		return time.Time{}, n == 0
	}
	if text == "" || strings.HasPrefix(text, "0000-00-00") { // MySQL's "never"
		return time.Time{}, text != ""
	}
	text = timeSpacing.Replace(text)
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, text); err == nil && t.UTC().Year() <= 9999 {
			return t.UTC(), true
		}
	}
	return time.Time{}, false
}
