package record

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/spreadsheet"
	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

const separators = ",;\t|"

type csvGrid struct {
	layout
	from      text
	separator rune
	// The rows start at this offset, after so many lines.
	offset, linesBefore int
	// width is how many cells each row must have, or zero if rows may end early.
	width int
}

func openCSV(from text, preview string, options Options) (*File, error) {
	grid, offset := csvGrid{from: from}, 0
	var widest []string
	lines := strings.SplitAfterN(preview, "\n", maxLinesAboveHeader+2)
	for i, line := range lines[:min(len(lines), maxLinesAboveHeader+1)] {
		for _, separator := range separators {
			cells, _ := newCSVReader(strings.NewReader(line), separator).Read()
			if len(cells) > bounds.Columns+1 {
				return nil, fmt.Errorf("line %d: %w", i+1, bounds.ErrColumns)
			}
			if widest = wider(widest, cells); !grid.consider(i+1, cells, options) {
				continue
			}
			if grid.separator, grid.offset, grid.linesBefore = separator, offset, i; !grid.headerless {
				grid.offset, grid.linesBefore = offset+len(line), i+1
			}
		}
		offset += len(line)
	}
	if grid.names == nil || grid.score == 1 && grid.line > 1 && !grid.fitsRows(preview) {
		return nil, errNoHeader(widest)
	}
	if grid.offset == previewSize {
		return nil, fmt.Errorf("line %d: the header is over 256 KiB", grid.line)
	}
	notes, err := grid.settle(grid.split(lines[:grid.line-1]), options)
	if err != nil {
		return nil, err
	}
	if grid.headerless {
		grid.offset, grid.linesBefore = len(strings.Join(lines[:grid.line-1], "")), grid.line-1
		grid.width = grid.usualWidth(preview)
	}
	f := grid.file(grid.read)
	f.Notes = notes
	return f, nil
}

// split tries the other separators on a line that lacks the header's, as one from another file would.
func (g *csvGrid) split(lines []string) [][]string {
	rows := make([][]string, len(lines))
	for i, line := range lines {
		for _, separator := range string(g.separator) + separators {
			in := newCSVReader(strings.NewReader(line), separator)
			in.LazyQuotes = true
			if rows[i], _ = in.Read(); len(rows[i]) > 1 {
				break
			}
		}
	}
	return rows
}

// usualWidth is that of most early rows. It is zero if none ends in an empty cell: some programs leave those out.
func (g *csvGrid) usualWidth(preview string) (usual int) {
	in, rows, padded := newCSVReader(strings.NewReader(preview[g.offset:]), g.separator), map[int]int{}, false
	for range 200 {
		if cells, err := in.Read(); err == nil && !g.holdsNoRow(cells) {
			width := len(cells)
			// In a tie, the width that the file was written with holds: a separator after each cell.
			if rows[width]++; rows[width] > rows[usual] || rows[width] == rows[usual] && width == len(g.names)+1 {
				usual = width
			}
			padded = padded || len(trimmed(cells)) < width
		}
	}
	if !padded {
		return 0
	}
	return usual
}

// fitsRows keeps a word in some other text from passing for a header: most rows below it must be as wide, and
// those of a single column no sentences.
func (g *csvGrid) fitsRows(preview string) bool {
	in, balance := newCSVReader(strings.NewReader(preview[g.offset:]), g.separator), 0
	for range 20 {
		switch cells, err := in.Read(); {
		case errors.Is(err, io.EOF), err == nil && g.holdsNoRow(cells):
		case len(cells) >= len(g.names) && len(trimmed(cells)) <= len(g.names) && (len(g.names) > 1 || !strings.Contains(strings.TrimSpace(cells[0]), " ")):
			balance++
		default:
			balance--
		}
	}
	return balance >= 0
}

func newCSVReader(text io.Reader, separator rune) *csv.Reader {
	in := csv.NewReader(text)
	in.Comma = separator
	in.FieldsPerRecord = -1
	in.TrimLeadingSpace = separator != '\t' // it would swallow empty cells
	return in
}

func (g *csvGrid) read(_ context.Context, each func(Record) error) error {
	text := g.from()
	if _, err := io.CopyN(io.Discard, text, int64(g.offset)); err != nil {
		return err
	}
	ration := &rationedReader{Reader: text, watch: &separatorCount{separator: byte(g.separator)}}
	in := newCSVReader(ration, g.separator)
	in.ReuseRecord = true
	for line := g.linesBefore; ; {
		ration.renew(bounds.Row)
		cells, err := in.Read()
		var r Record
		switch bad, _ := errors.AsType[*csv.ParseError](err); {
		case ration.err != nil:
			return fmt.Errorf("after line %d: %w", line, ration.err)
		case errors.Is(err, io.EOF):
			return nil
		case bad != nil && bad.Line != bad.StartLine:
			// Rows may have vanished into the open cell.
			return fmt.Errorf("line %d opens a quote that is not closed properly", g.linesBefore+bad.StartLine)
		case bad != nil:
			r = Record{Number: g.linesBefore + bad.Line, Err: errors.New(`a quote is out of place; put the whole cell in quotes and double each " inside it`)}
		case err != nil:
			return err
		case g.holdsNoRow(cells):
			continue
		default:
			line, _ = in.FieldPos(0)
			line += g.linesBefore
			if r, err = g.row(line, cells); err != nil {
				return fmt.Errorf("line %d: %w", line, err)
			}
		}
		if err := each(r); err != nil {
			return err
		}
	}
}

func (g *csvGrid) row(line int, cells []string) (Record, error) {
	switch last, isFooter := footer(line, cells); {
	case len(trimmed(cells)) > bounds.Columns:
		return Record{}, bounds.ErrColumns
	case slices.ContainsFunc(cells, func(cell string) bool { return len(cell) > bounds.Cell }):
		return Record{}, bounds.ErrCell
	case isFooter:
		return last, nil
	case g.width != 0 && len(cells) != g.width:
		return Record{Number: line, Err: fmt.Errorf("the row has %d cells and the others %d, so its values may have slipped; put quotes around a value that holds %q",
			len(cells), g.width, g.separator)}, nil
	case len(trimmed(cells)) > len(g.names):
		return Record{Number: line, Err: fmt.Errorf("the row has more cells than the header; put quotes around a value that holds %q", g.separator)}, nil
	}
	for i, cell := range cells {
		cells[i] = spreadsheet.Unguard(cell)
	}
	return g.record(line, cells), nil
}
