package record

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

// openJSON turns a list whose first object is {model, pk, fields} into a table for each model.
func openJSON(ctx context.Context, f *File) (*File, error) {
	objects, places, columns := f.List, map[string]int{}, map[[2]string]bool{}
	var tables []Table
	err := objects(ctx, func(object Record) error {
		if tables == nil && (object.Text("model") == "" || !strings.HasPrefix(object.Text("fields"), "{")) {
			return errEnough
		}
		model, r, err := unwrapModel(object)
		if _, known := places[model]; !known {
			places[model], tables = len(tables), append(tables, Table{Name: model})
		}
		for _, cell := range r.Cells {
			if table := &tables[places[model]]; !columns[[2]string{model, cell.Name}] {
				columns[[2]string{model, cell.Name}], table.Columns = true, append(table.Columns, cell.Name)
			}
		}
		if len(columns)+len(tables) > bounds.Columns {
			return bounds.ErrColumns
		}
		return err
	})
	if tables == nil {
		return f, nil // any fault shows again when the list is read
	}
	return &File{Shape: Fixture, Tables: tables, ReadTables: func(ctx context.Context, wanted []Table, each func(string, Record) error) error {
		return objects(ctx, func(object Record) error {
			if !slices.ContainsFunc(wanted, func(table Table) bool { return table.Name == object.Text("model") }) {
				return nil
			}
			model, r, err := unwrapModel(object)
			if err != nil {
				return err
			}
			return each(model, r)
		})
	}}, err
}

func unwrapModel(object Record) (model string, r Record, err error) {
	r, err = FromJSON(object.Number, []byte(object.Text("fields")))
	if err == nil && (r.Err != nil || object.Text("model") == "") {
		err = errors.New("it has no model and fields, as the first has")
	}
	if err != nil {
		return "", r, fmt.Errorf("object %d: %w", object.Number, err)
	}
	if key := object.Text("pk"); key != "" {
		r.Cells = slices.Insert(r.Cells, 0, Cell{Name: "pk", Text: key})
	}
	return object.Text("model"), r, nil
}
