package record

import (
	"io"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

// A rationedReader stops a parser before it has pulled too much into memory: too many bytes between two
// renewals, or whatever its watch objects to.
type rationedReader struct {
	io.Reader
	watch interface{ see(chunk []byte) error }
	left  int
	err   error
}

func (r *rationedReader) renew(bytes int) { r.left = bytes }

func (r *rationedReader) Read(p []byte) (int, error) {
	if r.err == nil && r.left < 0 {
		r.err = bounds.ErrRow
	}
	if r.err != nil {
		return 0, r.err
	}
	// What is read ahead counts against the next ration.
	n, err := r.Reader.Read(p[:min(len(p), 64<<10)])
	if r.left -= n; r.watch != nil {
		if r.err = r.watch.see(p[:n]); r.err != nil {
			return 0, r.err
		}
	}
	return n, err
}

// separatorCount counts the cells of each CSV row, each of which costs the parser 40 bytes.
type separatorCount struct {
	separator byte
	// A quote counts only at the start of a cell, or right after the one that ended it.
	quoted, midCell bool
	cells           int
}

func (c *separatorCount) see(chunk []byte) error {
	for _, b := range chunk {
		switch {
		case c.quoted:
			c.quoted = b != '"'
		case b == '"' && !c.midCell:
			c.quoted = true
		case b == '\n':
			c.cells, c.midCell = 0, false
		case b == c.separator:
			if c.cells, c.midCell = c.cells+1, false; c.cells > bounds.Columns {
				return bounds.ErrColumns
			}
		case b != ' ':
			c.midCell = true
		}
	}
	return nil
}

// jsonDepth follows how deeply JSON is nested.
type jsonDepth struct {
	inString, escaped bool
	depth             int
}

func (d *jsonDepth) see(chunk []byte) error {
	for _, b := range chunk {
		switch {
		case d.escaped:
			d.escaped = false
		case d.inString:
			d.inString, d.escaped = b != '"', b == '\\'
		case b == '"':
			d.inString = true
		case b == '}', b == ']':
			d.depth--
		case b == '{', b == '[':
			if d.depth++; d.depth > bounds.Nesting {
				return bounds.ErrNesting
			}
		}
	}
	return nil
}
