package api

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/keyturn/keyturn/internal/fault"
	"github.com/keyturn/keyturn/internal/store"
)

const (
	maxBodyBytes = 64 << 10
	maxBodyKeys  = 256
)

var (
	errBodyTooLarge = fault.New(fault.TooLarge, "body_too_large", "The request body must be at most 64 KiB")
	errNotJSON      = fault.New(fault.Invalid, "invalid_json", "The request body must be one JSON object, in UTF-8")
)

// readBody returns the request's body, which must have this media type unless it is empty.
func (c *call) readBody(mediaType string) ([]byte, error) {
	r := c.request
	if r.ContentLength == 0 {
		return nil, nil
	}
	if r.ContentLength > maxBodyBytes {
		return nil, errBodyTooLarge
	}
	raw, err := io.ReadAll(http.MaxBytesReader(c.g.Writer, r.Body, maxBodyBytes))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, errBodyTooLarge
	}
	if err != nil {
		return nil, fault.Input("The request body did not arrive whole")
	}
	// Files saved on Windows, sent with curl -d @file, start with a byte-order mark.
	raw = bytes.TrimSpace(bytes.TrimPrefix(raw, []byte("\ufeff")))
	if given, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); given != mediaType && len(raw) > 0 {
		return nil, fault.New(fault.UnsupportedMedia, "unsupported_media_type", "Content-Type must be "+mediaType)
	}
	return raw, nil
}

// linger sends the answer to a body that is too large, then discards a bounded part of the rest.
// Closing at once would reset the connection under a client that reads only after it has sent all.
func (c *call) linger() {
	const maxBytes, maxTime = 8 << 20, time.Second
	connection := http.NewResponseController(c.g.Writer)
	if connection.EnableFullDuplex() == nil && connection.Flush() == nil && connection.SetReadDeadline(time.Now().Add(maxTime)) == nil {
		_, _ = io.CopyN(io.Discard, c.request.Body, maxBytes)
	}
}

func (c *call) readJSON() error {
	raw, err := c.readBody("application/json")
	if len(raw) > 0 && (!utf8.Valid(raw) || json.Unmarshal(raw, &c.body.values) != nil) {
		return errNotJSON
	}
	// The parsed keys stay in memory while the request waits for a hash.
	if len(c.body.values) > maxBodyKeys {
		return fault.Input("The request body must have at most %d keys", maxBodyKeys)
	}
	return err
}

// body reads the fields of a JSON object. It keeps the first fault in err, which a handler checks
// once it has read them all. Null counts as absent, unless a method says otherwise.
type body struct {
	values map[string]json.RawMessage
	err    error
}

func (b *body) reject(format string, args ...any) {
	if b.err == nil {
		b.err = fault.Input(format, args...)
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
func read[T comparable](b *body, kind string, decode func(json.RawMessage) (T, bool), names ...string) *T {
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
				b.reject("%s must be %s", key, kind)
			} else if found != nil && *found != value {
				b.reject("%s and %s disagree", foundAs, key)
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

func (b *body) isNull(name string) bool {
	return string(b.values[name]) == "null" || string(b.values[respell(name)]) == "null"
}

// optional returns nil for a field that is absent.
func (b *body) optional(names ...string) *string {
	return read(b, "a string", decodeAs[string], names...)
}

func (b *body) text(names ...string) string { return *cmp.Or(b.optional(names...), new("")) }

// edit is optional for a field that null empties.
func (b *body) edit(names ...string) *string { return b.orEmptied(b.optional(names...), names...) }

// label is edit for a code or number that is kept as text, and that applications send as either.
func (b *body) label(name string) *string {
	return b.orEmptied(read(b, "a string or a number", decodeLabel, name), name)
}

func (b *body) labelText(name string) string { return *cmp.Or(b.label(name), new("")) }

func decodeLabel(raw json.RawMessage) (string, bool) {
	if text, ok := decodeAs[string](raw); ok {
		return text, true
	}
	number, ok := decodeAs[json.Number](raw)
	return number.String(), ok
}

func (b *body) orEmptied(value *string, names ...string) *string {
	if value == nil && slices.ContainsFunc(names, b.isNull) {
		return new("")
	}
	return value
}

func (b *body) flag(name string, fallback bool) bool {
	return *cmp.Or(read(b, "true or false", decodeAs[bool], name), &fallback)
}

// looseFlag also takes what forms and SQL make of a boolean, and returns nil for an absent one.
func (b *body) looseFlag(name string) *bool {
	return read(b, "true or false", func(raw json.RawMessage) (bool, bool) {
		value, err := strconv.ParseBool(strings.Trim(string(raw), `"`))
		return value, err == nil
	}, name)
}

// code also takes a number, which has lost its leading zeros.
func (b *body) code(names ...string) string {
	decode := func(raw json.RawMessage) (string, bool) {
		if number, ok := decodeAs[uint64](raw); ok {
			return fmt.Sprintf("%06d", number), true
		}
		return decodeAs[string](raw)
	}
	return *cmp.Or(read(b, "a string", decode, names...), new(""))
}

// id returns nil for an absent field, and zero for null or "". Forms send numbers as strings.
func (b *body) id(name string) *store.ID {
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

func (b *body) time(name string) store.Time {
	text := b.text(name)
	if text == "" {
		return 0
	}
	at, _, ok := parseTime(text)
	if !ok {
		b.reject("%s must be a time in RFC 3339, such as 2030-01-31T12:00:00Z", name)
	}
	return at
}

// structured reads a list or an object into value, and reports whether it was there.
func (b *body) structured(name, kind string, value any) bool {
	decode := func(raw json.RawMessage) (string, bool) { return string(raw), json.Unmarshal(raw, value) == nil }
	return read(b, kind, decode, name) != nil
}
