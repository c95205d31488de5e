package importer

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"

	"github.com/keyturn/keyturn/internal/platform/spreadsheet"
	"github.com/keyturn/keyturn/internal/store"
)

type field struct {
	name  string
	value any
}

// fields is a row, or a JSON object that keeps its order.
type fields []field

func (row fields) MarshalJSON() ([]byte, error) {
	object := []byte("{")
	for _, f := range row {
		value, err := encode(f.value)
		if err != nil {
			return nil, err
		}
		object = fmt.Appendf(object, "%q:%s,", f.name, value)
	}
	object[len(object)-1] = '}'
	return object, nil
}

// A jsonCell is a list or an object, which CSV holds as JSON text.
type jsonCell struct{ value any }

// nested returns a cell that is null in JSON, and empty in CSV, unless the value is set.
func nested(value any, set bool) any {
	if !set {
		return nil
	}
	return jsonCell{value}
}

// encode escapes no HTML, which could push metadata past its limit.
func encode(value any) ([]byte, error) {
	if cell, ok := value.(jsonCell); ok {
		value = cell.value
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSpace(text.Bytes()), err
}

func jsonList(out io.Writer, _ fields) (write func(fields) error, end func() error) {
	array := &JSONArray{To: out}
	return func(row fields) error {
		object, err := row.MarshalJSON()
		if err != nil {
			return err
		}
		return array.Add(object)
	}, array.End
}

func csvList(out io.Writer, header fields) (write func(fields) error, end func() error) {
	table := csv.NewWriter(out)
	cells := make([]string, len(header))
	for i, f := range header {
		cells[i] = f.name
	}
	_ = table.Write(cells) // the writer keeps its first error
	write = func(row fields) (err error) {
		for i, f := range row {
			if cells[i], err = cellOf(f.value); err != nil {
				return err
			}
		}
		return table.Write(cells)
	}
	return write, func() error {
		table.Flush()
		return table.Error()
	}
}

func cellOf(value any) (string, error) {
	switch typed := value.(type) {
	case nil:
		return "", nil
	case jsonCell:
		text, err := encode(typed)
		return string(text), err
	case store.Time:
		if typed == 0 {
			return "", nil
		}
		return typed.RFC3339(), nil
	}
	return spreadsheet.Guard(fmt.Sprint(value)), nil
}
