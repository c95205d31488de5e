// Package packed holds a struct of texts, numbers and flags in little more than their bytes. The form is for
// this process's memory, and must never be stored.
package packed

import (
	"encoding/binary"
	"reflect"
	"unique"
)

// sharedFrom is the length from which equal texts, such as user agents and permissions, are kept once.
const sharedFrom = 64

// Value is a packed struct. Two of one type are equal if their structs are.
type Value struct {
	bytes string
	// shared is the long texts, joined.
	shared unique.Handle[string]
}

// Size is how many bytes the value keeps alive, if it shares none.
func (v Value) Size() int { return len(v.bytes) + 16 + len(v.long()) }

func (v Value) long() string {
	if v.shared == (unique.Handle[string]{}) {
		return ""
	}
	return v.shared.Value()
}

// Packer packs one type.
type Packer[T any] struct{}

// NewPacker panics if the type has a field that it would lose.
func NewPacker[T any]() Packer[T] {
	var p Packer[T]
	p.Unpack(p.Pack(new(T)), new(T))
	return p
}

// Pack copies what it needs of a struct.
func (Packer[T]) Pack(from *T) (v Value) {
	w := writer{bytes: make([]byte, 0, 256)}
	if w.add(reflect.ValueOf(from).Elem()); len(w.long) > 0 {
		v.shared = unique.Make(string(w.long))
	}
	v.bytes = string(w.bytes)
	return v
}

type writer struct{ bytes, long []byte }

// add writes a number for each field. A text's is its length.
func (w *writer) add(field reflect.Value) {
	switch field.Kind() {
	case reflect.Struct:
		for i := range field.NumField() {
			w.add(field.Field(i))
		}
	case reflect.String:
		text := field.String()
		if w.bytes = binary.AppendUvarint(w.bytes, uint64(len(text))); len(text) < sharedFrom {
			w.bytes = append(w.bytes, text...)
		} else {
			w.long = append(w.long, text...)
		}
	case reflect.Bool:
		if w.bytes = append(w.bytes, 0); field.Bool() {
			w.bytes[len(w.bytes)-1] = 1
		}
	default:
		w.bytes = binary.AppendUvarint(w.bytes, uint64(field.Int()))
	}
}

// Unpack fills a zero struct. Its texts point into the value, so it allocates nothing.
func (Packer[T]) Unpack(v Value, into *T) {
	r := reader{v.bytes, v.long()}
	r.take(reflect.ValueOf(into).Elem())
}

type reader struct{ bytes, long string }

func (r *reader) take(field reflect.Value) {
	kind := field.Kind()
	if kind == reflect.Struct {
		for i := range field.NumField() {
			r.take(field.Field(i))
		}
		return
	}
	var number uint64
	for shift, more := 0, true; more; shift += 7 {
		number, more, r.bytes = number|uint64(r.bytes[0]&0x7f)<<shift, r.bytes[0] >= 0x80, r.bytes[1:]
	}
	switch {
	case number == 0:
	case kind == reflect.String && number >= sharedFrom:
		field.SetString(r.long[:number])
		r.long = r.long[number:]
	case kind == reflect.String:
		field.SetString(r.bytes[:number])
		r.bytes = r.bytes[number:]
	case kind == reflect.Bool:
		field.SetBool(true)
	default:
		field.SetInt(int64(number))
	}
}
