// Package bounds holds the limits that every reader of an imported file keeps, and the temporary files
// that keep its memory small. It parses nothing.
package bounds

import (
	"errors"
	"fmt"
	"os"
)

// The limits. A cell may be a picture, and a spreadsheet may write all of its columns.
const (
	Row      = 8 << 20
	Cell     = 4 << 20
	Columns  = 16_384
	Nesting  = 64
	Unzipped = 4 << 30
)

// The refusals, to which a reader adds the place.
var (
	ErrRow      = errors.New("a row is over 8 MiB; is a quote left open?")
	ErrCell     = errors.New("a single value is over 4 MiB; is a quote left open?")
	ErrColumns  = errors.New("there are more than 16,384 columns")
	ErrNesting  = errors.New("values are nested more than 64 deep")
	ErrUnzipped = errors.New("the workbook unpacks to far more than a list of users needs; save the sheet as CSV")
)

// Spool returns a temporary file without a name, so that no hash outlives the process.
func Spool() (*os.File, error) {
	file, err := os.CreateTemp("", "keyturn-import-")
	if err == nil {
		if err = os.Remove(file.Name()); err != nil {
			file.Close()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("make a temporary file: %w", err)
	}
	return file, nil
}
