package call

import (
	"cmp"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
)

const (
	defaultLimit = 50
	MaxLimit     = 1000
)

// Query reads the query string. Like Body, it keeps the first fault in Err.
type Query struct {
	values url.Values
	Err    error
}

// Query reads the request's query string.
func (c *Call) Query() *Query { return ParseQuery(c.Request.URL.RawQuery) }

// ParseQuery reads a query string.
func ParseQuery(raw string) *Query {
	q := &Query{}
	var err error
	// A pair that was silently dropped could be a condition that the caller relies on.
	if q.values, err = url.ParseQuery(raw); err != nil {
		q.reject(fault.Input("The query string is not properly encoded"))
	}
	return q
}

func (q *Query) reject(err error) {
	if q.Err == nil {
		q.Err = err
	}
}

// Names returns the names of all the parameters, sorted.
func (q *Query) Names() []string { return slices.Sorted(maps.Keys(q.values)) }

// All returns every value of a parameter, under either spelling.
func (q *Query) All(name string) []string {
	if other := respell(name); other != name {
		return slices.Concat(q.values[name], q.values[other])
	}
	return q.values[name]
}

// Text returns "" for what is absent.
func (q *Query) Text(name string) string {
	values := slices.Compact(slices.Clone(q.All(name)))
	if len(values) == 0 {
		return ""
	}
	if len(values) > 1 {
		q.reject(fault.Input("%s is given twice, and the values disagree", name))
	}
	text, err := normalize.Clean(name, values[0])
	q.reject(err)
	return text
}

// Number reads a whole number within bounds.
func (q *Query) Number(name string, fallback, least, most int64) int64 {
	text := q.Text(name)
	if text == "" {
		return fallback
	}
	number, err := strconv.ParseInt(text, 10, 64)
	if err != nil || number < least || number > most {
		q.reject(fault.Input("%s must be a whole number from %d to %d", name, least, most))
		return fallback
	}
	return number
}

// Flag returns nil for an absent parameter.
func (q *Query) Flag(name string) *bool {
	text := q.Text(name)
	if text == "" {
		return nil
	}
	value, err := strconv.ParseBool(text)
	if err != nil {
		q.reject(fault.Input("%s must be true or false", name))
	}
	return &value
}

// Descending reads the direction of a sorted list.
func (q *Query) Descending() bool {
	order, err := normalize.OneOf("order", cmp.Or(q.Text("order"), "asc"), "asc", "desc")
	q.reject(err)
	return order == "desc"
}

// ID returns zero for an absent parameter.
func (q *Query) ID(name string) store.ID { return store.ID(q.Number(name, 0, 1, math.MaxInt64)) }

// Period reads from and to, which are both inclusive: a date as to means the end of that day.
func (q *Query) Period() (from, to store.Time) {
	bound := func(name string, dayOffset time.Duration) store.Time {
		// An offset's unencoded plus sign arrives as a space.
		text := strings.ReplaceAll(q.Text(name), " ", "+")
		if text == "" {
			return 0
		}
		at, wholeDay, ok := parseTime(text)
		if !ok {
			q.reject(fault.Input("%s must be a date or a time in RFC 3339, such as 2030-01-31 or 2030-01-31T12:00:00Z", name))
		}
		if wholeDay {
			at = at.Add(dayOffset)
		}
		return at
	}
	return bound("from", 0), bound("to", 24*time.Hour-time.Millisecond)
}

// parseTime reads RFC 3339 or a UTC date. The result is never the zero that means no time.
func parseTime(text string) (at store.Time, wholeDay, ok bool) {
	parsed, err := time.Parse(time.DateOnly, text)
	if wholeDay = err == nil; !wholeDay {
		parsed, err = time.Parse(time.RFC3339, text)
	}
	return max(store.TimeOf(parsed), 1), wholeDay, err == nil
}

// Window reads which page of a list is wanted.
func (q *Query) Window() store.Window {
	total, err := normalize.OneOf("total", cmp.Or(q.Text("total"), "exact"), "exact", "estimate")
	q.reject(err)
	return store.Window{
		Estimate: total == "estimate",
		Limit:    int(q.Number("limit", defaultLimit, 1, MaxLimit)),
		Offset:   int(q.Number("offset", 0, 0, math.MaxInt32)),
		Cursor:   q.Text("cursor"),
	}
}
