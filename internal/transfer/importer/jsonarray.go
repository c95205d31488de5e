package importer

import (
	"fmt"
	"io"
)

// JSONArray writes an array with one element on each line, in constant memory.
type JSONArray struct {
	To    io.Writer
	begun bool
}

// Add writes an element that is already encoded.
func (a *JSONArray) Add(element []byte) error {
	before := ","
	if !a.begun {
		before, a.begun = "[", true
	}
	_, err := fmt.Fprintf(a.To, "%s\n%s", before, element)
	return err
}

// End closes the array.
func (a *JSONArray) End() error {
	end := "\n]\n"
	if !a.begun {
		end = "[" + end
	}
	_, err := io.WriteString(a.To, end)
	return err
}
