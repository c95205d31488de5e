package call

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/store"
)

// Body reads the fields of a JSON object. It keeps the first fault in Err, which a handler checks
// once it has read them all. Null counts as absent, unless a method says otherwise.
type Body struct {
	values map[string]json.RawMessage
	Err    error
}

// Reject notes a fault, unless there is one already.
func (b *Body) Reject(format string, args ...any) {
	if b.Err == nil {
		b.Err = fault.Input(format, args...)
	}
}

// respell turns snake_case into camelCase, and camelCase into snake_case.
func respell(name string) string {
	var other []rune
	upper := false
	for _, r := range name {
		switch {
		case r == '_':
		case upper:
			other = append(other, unicode.ToUpper(r))
		case unicode.IsUpper(r):
			other = append(other, '_', unicode.ToLower(r))
		default:
			other = append(other, r)
		}
		upper = r == '_'
	}
	return string(other)
}

// read returns a field under any of its names, in either spelling; nil if it is absent.
func read[T comparable](b *Body, kind string, decode func(json.RawMessage) (T, bool), names ...string) *T {
	if len(b.values) == 0 {
		return nil
	}
	var found *T
	var foundAs string
	for _, name := range names {
		for _, key := range []string{name, respell(name)} {
			raw := b.values[key]
			if raw == nil || string(raw) == "null" {
				continue
			}
			value, ok := decode(raw)
			if !ok {
				b.Reject("%s must be %s", key, kind)
			} else if found != nil && *found != value {
				b.Reject("%s and %s disagree", foundAs, key)
			}
			found, foundAs = &value, key
		}
	}
	return found
}

func decodeAs[T any](raw json.RawMessage) (value T, ok bool) {
	ok = json.Unmarshal(raw, &value) == nil
	return value, ok
}

func (b *Body) isNull(name string) bool {
	return string(b.values[name]) == "null" || string(b.values[respell(name)]) == "null"
}

// Optional returns nil for a field that is absent.
func (b *Body) Optional(names ...string) *string {
	return read(b, "a string", decodeAs[string], names...)
}

// Text returns "" for what is absent.
func (b *Body) Text(names ...string) string { return *cmp.Or(b.Optional(names...), new("")) }

// Edit is Optional for a field that null empties.
func (b *Body) Edit(names ...string) *string { return b.orEmptied(b.Optional(names...), names...) }

// Label is Edit for a code or number that is kept as text, and that applications send as either.
func (b *Body) Label(name string) *string {
	return b.orEmptied(read(b, "a string or a number", DecodeLabel, name), name)
}

// LabelText is Label with "" for an absent field.
func (b *Body) LabelText(name string) string { return *cmp.Or(b.Label(name), new("")) }

// DecodeLabel takes a string, or a number as it is written.
func DecodeLabel(raw json.RawMessage) (string, bool) {
	if text, ok := decodeAs[string](raw); ok {
		return text, true
	}
	number, ok := decodeAs[json.Number](raw)
	return number.String(), ok
}

func (b *Body) orEmptied(value *string, names ...string) *string {
	if value == nil && slices.ContainsFunc(names, b.isNull) {
		return new("")
	}
	return value
}

// Flag reads a boolean.
func (b *Body) Flag(name string, fallback bool) bool {
	return *cmp.Or(read(b, "true or false", decodeAs[bool], name), &fallback)
}

// LooseFlag also takes what forms and SQL make of a boolean, and returns nil for an absent one.
func (b *Body) LooseFlag(name string) *bool {
	return read(b, "true or false", func(raw json.RawMessage) (bool, bool) {
		value, err := strconv.ParseBool(strings.Trim(string(raw), `"`))
		return value, err == nil
	}, name)
}

// Code also takes a number, which has lost its leading zeros.
func (b *Body) Code(names ...string) string {
	decode := func(raw json.RawMessage) (string, bool) {
		if number, ok := decodeAs[uint64](raw); ok {
			return fmt.Sprintf("%06d", number), true
		}
		return decodeAs[string](raw)
	}
	return *cmp.Or(read(b, "a string", decode, names...), new(""))
}

// ID returns nil for an absent field, and zero for null or "". Forms send numbers as strings.
func (b *Body) ID(name string) *store.ID {
	decode := func(raw json.RawMessage) (store.ID, bool) {
		text := strings.Trim(string(raw), `"`)
		id, err := strconv.ParseUint(text, 10, 63)
		return store.ID(id), text == "" || err == nil && id > 0
	}
	if id := read(b, "a positive whole number", decode, name); id != nil || !b.isNull(name) {
		return id
	}
	return new(store.ID(0))
}

// Time returns zero for an absent field.
func (b *Body) Time(name string) store.Time {
	text := b.Text(name)
	if text == "" {
		return 0
	}
	at, _, ok := parseTime(text)
	if !ok {
		b.Reject("%s must be a time in RFC 3339, such as 2030-01-31T12:00:00Z", name)
	}
	return at
}

// Structured reads a list or an object into value, and reports whether it was there.
func (b *Body) Structured(name, kind string, value any) bool {
	decode := func(raw json.RawMessage) (string, bool) { return string(raw), json.Unmarshal(raw, value) == nil }
	return read(b, kind, decode, name) != nil
}

// TextOrNone ignores a value that is not text, which scripts send when they have nothing to give.
func (b *Body) TextOrNone(name string) string {
	return *cmp.Or(read(b, "", func(raw json.RawMessage) (string, bool) {
		text, _ := decodeAs[string](raw)
		return text, true
	}, name), new(""))
}

// Raw returns a field as it was sent, under exactly this name.
func (b *Body) Raw(name string) json.RawMessage { return b.values[name] }

// ExactText is TextOrNone under exactly this name, whatever another spelling holds.
func (b *Body) ExactText(name string) string {
	text, _ := decodeAs[string](b.values[name])
	return text
}

// Only rejects every field but these, in either spelling. It is for a body in which a misspelt field would be unsafe to ignore.
func (b *Body) Only(names ...string) {
	for _, key := range slices.Sorted(maps.Keys(b.values)) {
		if !slices.Contains(names, key) && !slices.Contains(names, respell(key)) {
			b.Reject("%s is not a field here; the fields are %s", normalize.Printable(key, 64), strings.Join(names, ", "))
		}
	}
}

// Duration reads whole seconds, or text such as 8h or 7d. It returns zero for an absent field.
func (b *Body) Duration(name string) time.Duration {
	decode := func(raw json.RawMessage) (time.Duration, bool) {
		text, _ := DecodeLabel(raw)
		if strings.Trim(text, "0123456789") == "" {
			text += "s"
		}
		return config.ParseDuration(text)
	}
	return *cmp.Or(read(b, "a number of seconds, or a duration such as 8h or 7d", decode, name), new(time.Duration(0)))
}
