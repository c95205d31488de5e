// Package workbook reads the cells of an .xlsx file (ECMA-376) as text. It streams each sheet and moves
// the shared strings to a temporary file when they are many, so that its memory does not grow with the
// file. It calculates no formula and knows nothing of users.
package workbook

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

const maxSheets = 1024

// ErrNotWorkbook is the refusal of a zip archive that holds something else.
var ErrNotWorkbook = errors.New("the zip archive holds no .xlsx workbook")

var errTooMany = errors.New("the workbook has far more parts, sheets or styles than a list of users needs; save the sheet as CSV")

// Sheet is a worksheet.
type Sheet struct {
	Name   string
	Hidden bool
}

// Book is an open workbook. It is not for concurrent use.
type Book struct {
	archive  *archive
	sheets   []Sheet
	parts    map[string]string // of the sheets, by name
	from1904 bool
	formats  []format // by style
	shared   sharedStrings
}

// Open reads all but the sheets. maxUnzipped bounds the bytes that are really inflated, here and in Rows;
// a part that is read again counts once.
func Open(content io.ReaderAt, size int64, maxUnzipped int64) (*Book, error) {
	archive, err := openArchive(content, size, maxUnzipped)
	if err != nil {
		return nil, err
	}
	b := &Book{archive: archive, parts: map[string]string{}}
	if err := b.load(); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// Sheets lists the worksheets in the workbook's order.
func (b *Book) Sheets() []Sheet { return b.sheets }

// Close frees the temporary files.
func (b *Book) Close() error { return b.shared.close() }

func (b *Book) load() error {
	roots, err := b.archive.relationships("")
	if err != nil {
		return err
	}
	main := roots.ofKind("officeDocument")
	if !b.archive.has(main) || strings.HasSuffix(main, ".bin") {
		return ErrNotWorkbook
	}
	related, err := b.archive.relationships(main)
	if err != nil {
		return err
	}
	err = b.archive.read(main, func(p *part, root element) error {
		if root.name != "workbook" {
			return ErrNotWorkbook
		}
		return p.children(func(e element) error {
			switch e.name {
			case "workbookPr":
				system := e.attribute("date1904")
				b.from1904 = system == "1" || system == "true"
			case "sheets":
				return p.each("sheet", func(e element) error { return b.addSheet(e, related) })
			}
			return nil
		})
	})
	if styles := related.ofKind("styles"); err == nil && styles != "" {
		err = b.archive.read(styles, b.loadStyles)
	}
	// Some programs point at shared strings that they do not write. A cell that needs one fails.
	if shared := related.ofKind("sharedStrings"); err == nil && b.archive.has(shared) {
		err = b.archive.read(shared, b.shared.load)
	}
	return err
}

func (b *Book) addSheet(e element, related relationships) error {
	const maxSheetName = 1024
	name, state := unescape(e.attribute("name")), e.attribute("state")
	target, found := related[e.attribute("id")]
	switch _, repeated := b.parts[name]; {
	case len(b.sheets) == maxSheets || len(name) > maxSheetName:
		return errTooMany
	case repeated:
		return damaged("two sheets have one name")
	case !found && e.attribute("id") != "":
		return damaged("a sheet is missing")
	case target.kind == "worksheet": // and not a chart or macros
		b.parts[name] = target.part
		b.sheets = append(b.sheets, Sheet{Name: name, Hidden: state == "hidden" || state == "veryHidden"})
	}
	return nil
}

var errDamaged = errors.New("the workbook is damaged")

func damaged(how string) error {
	return fmt.Errorf("%w: %s; save it again, or save the sheet as CSV", errDamaged, how)
}
