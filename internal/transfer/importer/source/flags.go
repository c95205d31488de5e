package source

import (
	"regexp"
	"slices"
	"strings"
)

// Spreadsheets write booleans in their user's language.
var (
	trueWords  = strings.Fields("true t yes y on x 1 1.0 -1 wahr ja vrai oui verdadero sí si verdadeiro sim vero waar")
	falseWords = strings.Fields("false f no n off 0 0.0 falsch nein faux non falso não onwaar nee never none")
	timeKey    = regexp.MustCompile(`(at|date|datetime|timestamp)$`)
)

// says reads a flag, or the time at which something happened. Many databases write a zero for "never".
func (c *cell) says(traits trait) (value, known bool) {
	switch word := strings.ToLower(c.text); {
	case slices.Contains(trueWords, word), traits&affirms != 0 && slices.Contains([]string{"active", "enabled", "approved"}, word):
		return true, true
	case slices.Contains(falseWords, word), traits&affirms != 0 && slices.Contains([]string{"inactive", "disabled"}, word):
		return false, true
	case word == "a:0:{}": // PHP's empty list
		return false, true
	}
	if m, ok := parseMoment(c.text); ok {
		return m.latest.Unix() > 0, true
	}
	return true, timeKey.MatchString(c.key)
}

// is reports whether the field, in any of its columns, says want. An empty one says nothing.
func (r *row) is(f *field, want bool) (found bool) {
	r.each(f, func(c *cell) {
		value, known := c.says(f.traits)
		if !known {
			r.fail("%s must be true or false", c.key)
		}
		found = found || known && value == want
	})
	return found
}

// flag is is for a column that only one system has.
func (r *row) flag(as string, want bool, keys ...string) bool {
	c := r.own(keys...)
	if c == nil {
		return false
	}
	value, known := c.says(affirms)
	if c.readAs = as; !known {
		r.fail("%s must be true or false", c.key)
	}
	return known && value == want
}

// verified believes only the best column, even if it is empty: Supabase's confirmed_at also counts a phone.
func (r *row) verified() bool {
	var best *cell
	for i := range r.cells {
		if c := &r.cells[i]; c.field == fieldVerified && (best == nil || c.rank < best.rank) {
			best = c
		}
	}
	if best == nil || r.isEmpty(best.text) {
		return false
	}
	value, known := best.says(0)
	if known {
		best.readAs = fieldVerified.name
	} else if best.rank <= 0 {
		r.fail("%s must be true or false", best.key)
	}
	return known && value
}
