package store

import (
	"cmp"
	"encoding/json"

	"github.com/keyturn/keyturn/internal/platform/normalize"
)

// Object is a JSON object of an application's own data, or "" for an empty one.
type Object string

// MarshalJSON writes the object itself.
func (o Object) MarshalJSON() ([]byte, error) { return []byte(cmp.Or(o, "{}")), nil }

// Replace checks what a caller has sent for a field, and puts it in the object's place. Nil leaves it as it is.
func (o *Object) Replace(field string, given json.RawMessage) error {
	if given == nil {
		return nil
	}
	checked, err := normalize.Object(field, given, string(*o))
	if err == nil {
		*o = Object(checked)
	}
	return err
}
