package workbook

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

// A few bytes can name a long shared string or a far column. So that time stays linear, a sheet may yield
// only so many bytes and cells for each byte of its XML, beyond an allowance.
const (
	maxYield    = 200
	anyYieldFor = 64 << 20
)

// notAvailable stands for a result that the workbook does not hold.
const notAvailable = "#N/A"

// Rows calls each for every row that has a value, hidden or not, with its number as Excel shows it. Omitted
// cells are "", empty ones at the end are left out, and cells is reused. It stops at each's error and
// returns it, and may be called again.
//
// Booleans are "true" and "false", numbers are plain decimals, and dates are 2024-03-05 or
// 2024-03-05T09:12:44Z, since a workbook names no time zone. An error is its text, such as #DIV/0!, and a
// formula that was never calculated is #N/A.
func (b *Book) Rows(sheet string, each func(number int, cells []string) error) error {
	name, found := b.parts[sheet]
	if !found {
		return fmt.Errorf("the workbook has no sheet %q", sheet)
	}
	r := &rowReader{book: b}
	var stopped error
	err := b.archive.read(name, func(p *part, root element) error {
		if r.part = p; root.name != "worksheet" {
			return damaged("a sheet is not a worksheet")
		}
		err := p.each("sheetData", func(element) error {
			err := p.each("row", func(e element) error {
				if err := r.row(e); err != nil || len(r.cells) == 0 {
					return err
				}
				stopped = each(r.number, r.cells)
				return stopped
			})
			if err == nil {
				return errEndOfRows
			}
			return err
		})
		if errors.Is(err, errEndOfRows) {
			return nil
		}
		return err
	})
	if stopped != nil {
		return stopped
	}
	if err != nil {
		return fmt.Errorf("row %d: %w", max(r.number, 1), err)
	}
	return nil
}

// errEndOfRows spares parsing what follows the rows, whose tags may be long.
var errEndOfRows = errors.New("end of the rows")

type rowReader struct {
	book    *Book
	part    *part
	number  int
	cells   []string
	scratch []byte
	yielded int64
}

func (r *rowReader) row(e element) error {
	r.number++
	if written := e.attribute("r"); written != "" {
		number, err := strconv.ParseInt(written, 10, 32)
		if err != nil || number < 1 {
			return damaged("a row's number is not valid")
		}
		r.number = int(number)
	}
	clear(r.cells)
	r.cells = r.cells[:0]
	column, size := 0, 0
	err := r.part.each("c", func(e element) error {
		if column = columnOf(e.attribute("r"), column+1); column > bounds.Columns {
			return bounds.ErrColumns
		} else if column == 0 {
			return damaged("a cell's place is not valid")
		}
		text, err := r.cell(e)
		if err != nil || text == "" {
			return err
		}
		if size += len(text); size > bounds.Row {
			return bounds.ErrRow
		}
		if missing := column - len(r.cells); missing > 0 {
			r.cells = append(r.cells, make([]string, missing)...)
		} else if r.cells[column-1] != "" {
			return damaged("two cells have one place")
		}
		r.cells[column-1] = text
		return nil
	})
	r.yielded += int64(size + len(r.cells))
	if err == nil && r.yielded > anyYieldFor+maxYield*r.part.decoder.InputOffset() {
		return bounds.ErrUnzipped
	}
	return err
}

// columnOf counts from 1 for A7, and returns 0 for a reference without letters.
func columnOf(reference string, without int) (column int) {
	if reference == "" {
		return without
	}
	for _, c := range []byte(reference) {
		if c |= 0x20; c < 'a' || c > 'z' || column > bounds.Columns {
			break
		}
		column = column*26 + int(c-'a') + 1
	}
	return column
}

func (r *rowReader) cell(e element) (string, error) {
	var hasFormula, hasValue, inline bool
	r.scratch = r.scratch[:0]
	err := r.part.children(func(child element) (err error) {
		switch {
		case child.name == "f":
			hasFormula = true
		case child.name == "v" && !inline:
			hasValue = true
			r.scratch, err = r.part.appendText(r.scratch[:0])
		case child.name == "is":
			hasValue, inline = true, true
			r.scratch, err = r.part.appendRichText(r.scratch[:0])
		}
		return err
	})
	if err != nil {
		return "", err
	}
	kind, text := e.attribute("t"), string(r.scratch)
	if hasValue && (inline || kind == "str" || kind == "inlineStr") {
		return unescape(text), nil
	}
	if text = strings.TrimSpace(text); text == "" {
		if hasFormula || kind == "e" {
			return notAvailable, nil
		}
		return "", nil
	}
	switch kind {
	case "s":
		return r.book.shared.at(text)
	case "e":
		return text, nil
	case "b":
		truth, err := strconv.ParseBool(text)
		if err != nil {
			return "", damaged("a boolean cell is neither true nor false")
		}
		return strconv.FormatBool(truth), nil
	case "d":
		return isoDate(text, r.format(e)), nil
	case "", "n":
		return r.book.number(text, r.format(e))
	}
	return "", damaged("a cell's type is unknown")
}

// format falls back on the first style for a cell that names none.
func (r *rowReader) format(cell element) format {
	style := 0
	if written := cell.attribute("s"); written != "" {
		style, _ = strconv.Atoi(written)
	}
	if style < 0 || style >= len(r.book.formats) {
		return format{}
	}
	return r.book.formats[style]
}
