// Package packed holds a struct of texts, numbers and flags in little more than their bytes. The form is for
// this process's memory, and must never be stored.
package packed

import (
	"encoding/binary"
	"reflect"
	"slices"
	"unique"
)

// sharedFrom is the length from which equal texts, such as user agents and permissions, are kept once.
const sharedFrom = 64

// Value is a packed struct.
type Value struct {
	bytes  string
	shared []unique.Handle[string]
}

// Equal reports whether two values of one type are the same.
func (v *Value) Equal(other *Value) bool {
	return v.bytes == other.bytes && slices.Equal(v.shared, other.shared)
}

// Size is about how many bytes the value keeps alive. A shared text counts as half, since it may or may not be.
func (v *Value) Size() int {
	size := len(v.bytes) + 48
	for _, text := range v.shared {
		size += 8 + len(text.Value())/2
	}
	return size
}

// Packer packs one type.
type Packer[T any] struct{}

// NewPacker panics if the type has a field that it would lose.
func NewPacker[T any]() Packer[T] {
	var p Packer[T]
	p.Unpack(new(p.Pack(new(T))), new(T))
	return p
}

// Pack copies what it needs of a struct.
func (Packer[T]) Pack(from *T) (v Value) {
	v.bytes = string(v.add(make([]byte, 0, 256), reflect.ValueOf(from).Elem()))
	return v
}

// add writes a number for each field: a text's is twice its length, or one if it is shared.
func (v *Value) add(bytes []byte, field reflect.Value) []byte {
	switch field.Kind() {
	case reflect.Struct:
		for i := range field.NumField() {
			bytes = v.add(bytes, field.Field(i))
		}
		return bytes
	case reflect.String:
		if text := field.String(); len(text) < sharedFrom {
			return append(append(bytes, byte(2*len(text))), text...)
		}
		v.shared = append(v.shared, unique.Make(field.String()))
		return append(bytes, 1)
	case reflect.Bool:
		if field.Bool() {
			return append(bytes, 1)
		}
		return append(bytes, 0)
	}
	return binary.AppendUvarint(bytes, uint64(field.Int()))
}

// Unpack fills a zero struct. Its texts point into the value, so it allocates nothing.
func (Packer[T]) Unpack(v *Value, into *T) {
	rest := *v
	rest.take(reflect.ValueOf(into).Elem())
}

func (v *Value) take(field reflect.Value) {
	kind := field.Kind()
	if kind == reflect.Struct {
		for i := range field.NumField() {
			v.take(field.Field(i))
		}
		return
	}
	var number uint64
	for shift, more := 0, true; more; shift += 7 {
		number, more, v.bytes = number|uint64(v.bytes[0]&0x7f)<<shift, v.bytes[0] >= 0x80, v.bytes[1:]
	}
	switch {
	case kind == reflect.String && number == 1:
		field.SetString(v.shared[0].Value())
		v.shared = v.shared[1:]
	case kind == reflect.String:
		field.SetString(v.bytes[:number/2])
		v.bytes = v.bytes[number/2:]
	case kind == reflect.Bool:
		field.SetBool(number == 1)
	default:
		field.SetInt(int64(number))
	}
}
