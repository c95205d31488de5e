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

// placeholders are what people and programs write for nothing.
var placeholders = strings.Fields(`n/a na n.a. #n/a null [null] (null) <null> \n nil nan nat undefined - -- --- – —`)

// isPlaceholder is only ever true of a flag or a time. In a switch, Python's None says off.
func (c *cell) isPlaceholder() bool {
	if c.text == "" || len(c.text) > len("undefined") || c.field == nil && c.risk == noRisk || c.field != nil && c.field.traits&flagOrTime == 0 {
		return false
	}
	word := strings.ToLower(c.text)
	return slices.Contains(placeholders, word) || word == "none" && c.field != nil && c.field.traits&affirms == 0
}

// warnIfNoTime tells of a value that says takes for true only because its column is named for a time.
func (r *row) warnIfNoTime(c *cell) {
	if _, isTime := parseMoment(c.text); !isTime && timeKey.MatchString(c.key) && !slices.Contains(trueWords, strings.ToLower(c.text)) {
		r.warnOnce("%s is not a time that can be read, and counts as set", c.Name)
	}
}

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
			r.fail("%s must be true or false", c.Name)
		}
		if found = found || known && value == want; want && known && value && f.traits&restricts != 0 {
			r.warnIfNoTime(c)
		}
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
		r.fail("%s must be true or false", c.Name)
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
	if known || best.rank <= 0 {
		best.readAs = fieldVerified.name
	}
	if !known && best.rank <= 0 {
		r.fail("%s must be true or false", best.Name)
	}
	return known && value
}
