package record

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/workbook"
)

// errEnough ends a reading that needs only the first rows.
var errEnough = errors.New("enough was read")

func openWorkbook(content *io.SectionReader, options Options) (*File, error) {
	book, err := workbook.Open(content, content.Size(), options.MaxUnzipped)
	if errors.Is(err, workbook.ErrNotWorkbook) {
		return nil, errors.New("this is a zip archive, or a document other than an Excel workbook; unpack the archive, or save the sheet as .xlsx or CSV")
	}
	if err != nil {
		return nil, err
	}
	f, err := chooseSheet(book, options)
	if err != nil {
		book.Close()
		return nil, err
	}
	f.HasSheets, f.closers = true, append(f.closers, book)
	return f, nil
}

// chooseSheet takes the one visible sheet that lists users. Of several, one may be the leavers.
func chooseSheet(book *workbook.Book, options Options) (f *File, err error) {
	var lists, unread, all, widest []string
	for _, sheet := range book.Sheets() {
		var found layout
		var early [maxLinesAboveHeader + 1][]string
		hasRows := false
		err := book.Rows(sheet.Name, func(number int, cells []string) error {
			if hasRows = true; number > maxLinesAboveHeader+1 {
				return errEnough
			}
			widest, early[number-1] = wider(widest, cells), slices.Clone(cells)
			found.consider(number, cells, options)
			return nil
		})
		if err != nil && !errors.Is(err, errEnough) {
			return nil, fmt.Errorf("the sheet %q: %w", sheet.Name, err)
		}
		quoted := fmt.Sprintf("%q", sheet.Name)
		switch all = append(all, quoted); {
		case found.names != nil && (options.Sheet == "" && !sheet.Hidden || strings.EqualFold(options.Sheet, sheet.Name)):
			notes, err := found.settle(early[:found.line-1], options)
			if err != nil {
				return nil, fmt.Errorf("the sheet %q: %w", sheet.Name, err)
			}
			f, lists = found.file(found.sheetRows(book, sheet.Name)), append(lists, quoted)
			f.Notes = notes
		case hasRows:
			unread = append(unread, quoted)
		}
	}
	switch isNamed := func(sheet workbook.Sheet) bool { return strings.EqualFold(options.Sheet, sheet.Name) }; {
	case options.Sheet != "" && !slices.ContainsFunc(book.Sheets(), isNamed):
		return nil, fmt.Errorf("--table %q names no sheet; the workbook has %s", options.Sheet, strings.Join(all, ", "))
	case len(lists) > 1:
		return nil, fmt.Errorf("the sheets %s all list users; choose one with --table", strings.Join(lists, ", "))
	case f == nil:
		return nil, errNoHeader(widest)
	case unread != nil:
		f.Notes = append(f.Notes, fmt.Sprintf("only the sheet %s was read, not %s", lists[0], strings.Join(unread, ", ")))
	}
	return f, nil
}

func (l layout) sheetRows(book *workbook.Book, sheet string) Reader {
	return func(_ context.Context, each func(Record) error) error {
		return book.Rows(sheet, func(number int, cells []string) error {
			if number < l.line || l.holdsNoRow(cells) {
				return nil
			}
			if last, isFooter := footer(number, cells); isFooter {
				return each(last)
			}
			r := l.record(number, cells)
			// A sheet's cells cannot slip, but a note below the list is no user.
			if len(trimmed(cells)) > 1 || strings.Contains(cells[0], "@") {
				r.Short = 0
			}
			return each(r)
		})
	}
}
