package harness

import (
	"encoding/base64"
	"encoding/json"
	"strconv"
	"strings"
	"testing"
	"time"
)

// Value is decoded JSON, read by dotted paths such as "users.0.email". The path "" is the value itself.
// What is absent, or of another type, reads as the zero value.
type Value struct{ raw any }

// Parse decodes JSON text.
func Parse(t testing.TB, text string) (v Value) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &v.raw); err != nil {
		t.Fatalf("not JSON (%v): %s", err, text)
	}
	return v
}

// DecodeJWT returns a token's header and claims without verifying it.
func DecodeJWT(t testing.TB, token string) (header, claims Value) {
	t.Helper()
	parts := strings.Split(token, ".")
	if len(parts) != 3 {
		t.Fatalf("not a JWT: %q", token)
	}
	headerText, _ := base64.RawURLEncoding.DecodeString(parts[0])
	claimsText, _ := base64.RawURLEncoding.DecodeString(parts[1])
	return Parse(t, string(headerText)), Parse(t, string(claimsText))
}

func (v Value) find(path string) (at any, found bool) {
	at = v.raw
	for step := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' }) {
		switch parent := at.(type) {
		case map[string]any:
			if at, found = parent[step]; !found {
				return nil, false
			}
		case []any:
			i, err := strconv.Atoi(step)
			if err != nil || i < 0 || i >= len(parent) {
				return nil, false
			}
			at = parent[i]
		default:
			return nil, false
		}
	}
	return at, true
}

// Has reports whether the path is present, even as null.
func (v Value) Has(path string) bool {
	_, found := v.find(path)
	return found
}

// Get returns what is at the path, as encoding/json decodes it.
func (v Value) Get(path string) any {
	at, _ := v.find(path)
	return at
}

// Str returns the string at the path.
func (v Value) Str(path string) string {
	text, _ := v.Get(path).(string)
	return text
}

// Int returns the number at the path.
func (v Value) Int(path string) int64 {
	number, _ := v.Get(path).(float64)
	return int64(number)
}

// Bool returns the boolean at the path.
func (v Value) Bool(path string) bool {
	truth, _ := v.Get(path).(bool)
	return truth
}

// Time returns the RFC 3339 time at the path.
func (v Value) Time(path string) time.Time {
	moment, _ := time.Parse(time.RFC3339, v.Str(path))
	return moment
}

// List returns the items of the array at the path.
func (v Value) List(path string) (items []Value) {
	array, _ := v.Get(path).([]any)
	for _, item := range array {
		items = append(items, Value{item})
	}
	return items
}

// Strings returns the array of strings at the path.
func (v Value) Strings(path string) (texts []string) {
	for _, item := range v.List(path) {
		texts = append(texts, item.Str(""))
	}
	return texts
}

// String returns the value as JSON.
func (v Value) String() string {
	text, _ := json.Marshal(v.raw)
	return string(text)
}
