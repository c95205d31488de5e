package source

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/keyturn/keyturn/internal/platform/spreadsheet"
)

const maxLinesAboveHeader = 50

// A csvLayout says where a table starts and how it is split.
type csvLayout struct {
	headerLine int
	offset     int64
	separator  rune
	keys       []string
}

// findHeader takes the early line that names the most known columns, which
// passes over titles, export details and Excel's "sep=" line.
func findHeader(preview string) (best csvLayout, err error) {
	lines := strings.SplitAfterN(preview, "\n", maxLinesAboveHeader+2)
	bestScore, offset := 0, int64(0)
	for i, line := range lines[:min(len(lines), maxLinesAboveHeader+1)] {
		offset += int64(len(line))
		for _, separator := range ",;\t|" {
			cells, _ := newCSVReader(strings.NewReader(line), separator).Read()
			keys := keysOf(cells)
			if score := countKnown(keys); score > bestScore && namesAnAccount(keys) {
				best, bestScore = csvLayout{i + 1, offset, separator, keys}, score
			}
		}
	}
	if bestScore == 0 {
		return best, errors.New("this is not JSON or SQLite, and no line near the top is a CSV header with an email or username column")
	}
	for i, key := range best.keys {
		if knownKeys[key] && slices.Contains(best.keys[:i], key) {
			return best, fmt.Errorf("the header on line %d has the column %q twice", best.headerLine, key)
		}
	}
	return best, nil
}

func newCSVReader(text io.Reader, separator rune) *csv.Reader {
	in := csv.NewReader(text)
	in.Comma = separator
	in.FieldsPerRecord = -1
	in.TrimLeadingSpace = separator != '\t' // it would swallow empty cells
	return in
}

func (l csvLayout) read(text io.Reader, each func(*row) error) error {
	if _, err := io.CopyN(io.Discard, text, l.offset); err != nil {
		return err
	}
	ration := &rationedReader{Reader: text}
	in := newCSVReader(ration, l.separator)
	for {
		ration.renew()
		cells, err := in.Read()
		var r *row
		switch bad, _ := errors.AsType[*csv.ParseError](err); {
		case errors.Is(err, io.EOF):
			return nil
		case bad != nil && bad.Line != bad.StartLine:
			// Rows may have vanished into the open cell.
			return fmt.Errorf("line %d opens a quote that is not closed properly", l.headerLine+bad.StartLine)
		case bad != nil:
			r = newRow(l.headerLine + bad.Line)
			r.fail(`a quote is out of place; put the whole cell in quotes and double each " inside it`)
		case err != nil:
			return err
		case isBlank(cells) || l.isHeader(cells):
			continue
		default:
			line, _ := in.FieldPos(0)
			r = l.row(l.headerLine+line, cells)
		}
		if err := each(r); err != nil {
			return err
		}
	}
}

// isHeader finds the header again where files were joined.
func (l csvLayout) isHeader(cells []string) bool {
	return keyOf(cells[0]) == l.keys[0] && slices.Equal(keysOf(cells), l.keys)
}

func isBlank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return strings.TrimSpace(cell) != "" })
}

func (l csvLayout) row(line int, cells []string) *row {
	r := newRow(line)
	for i, cell := range cells {
		if i < len(l.keys) && l.keys[i] != "" {
			r.set(l.keys[i], spreadsheet.Unguard(cell))
		} else if strings.TrimSpace(cell) != "" && i >= l.width() {
			r.fail("the row has more cells than the header; put quotes around a value that holds %q", l.separator)
		}
	}
	// Some programs leave out empty cells at the end, but a row that was cut short must not lose a
	// ban, and a note under the table must not become a user.
	note := len(cells) == 1 && !strings.Contains(cells[0], "@")
	for _, key := range l.keys[min(len(cells), len(l.keys)):] {
		if restrictingKeys[key] || note && key != "" {
			r.fail("the row has %d of the header's %d cells", len(cells), l.width())
		}
		r.set(key, "")
	}
	return r
}

// width leaves out the nameless columns that a trailing separator makes.
func (l csvLayout) width() int {
	n := len(l.keys)
	for l.keys[n-1] == "" {
		n--
	}
	return n
}
