package workbook

import (
	"fmt"
	"os"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

const (
	maxHeld     = 2 << 20
	pageSize    = 4 << 10
	cachedPages = 256
)

// spill is a run of bytes whose end is in memory, and whose start is in a temporary file once it is long.
type spill struct {
	file    *os.File
	written int64 // whole pages
	held    []byte
	pages   []page // cells mostly refer to strings in order, or to a few common ones
}

type page struct {
	end     int64 // in the file, or 0 if nothing is cached
	content [pageSize]byte
}

func (s *spill) size() int64 { return s.written + int64(len(s.held)) }

func (s *spill) append(more []byte) (err error) {
	for len(s.held)+len(more) > maxHeld {
		if s.file == nil {
			if s.file, err = bounds.Spool(); err != nil {
				return err
			}
			s.pages = make([]page, cachedPages)
		}
		room := maxHeld - len(s.held)
		s.held, more = append(s.held, more[:room]...), more[room:]
		if _, err = s.file.Write(s.held); err != nil {
			return fmt.Errorf("write a temporary file: %w", err)
		}
		s.written, s.held = s.written+maxHeld, s.held[:0]
	}
	s.held = append(s.held, more...)
	return nil
}

// read appends the bytes from start up to end.
func (s *spill) read(to []byte, start, end int64) ([]byte, error) {
	for start < min(end, s.written) {
		first := start - start%pageSize
		cached := &s.pages[first/pageSize%cachedPages]
		if cached.end != first+pageSize {
			cached.end = 0
			if _, err := s.file.ReadAt(cached.content[:], first); err != nil {
				return nil, fmt.Errorf("read a temporary file: %w", err)
			}
			cached.end = first + pageSize
		}
		to = append(to, cached.content[start-first:min(end-first, pageSize)]...)
		start = cached.end
	}
	if start < end {
		to = append(to, s.held[start-s.written:end-s.written]...)
	}
	return to, nil
}

func (s *spill) close() error {
	file := s.file
	if s.file = nil; file == nil {
		return nil
	}
	return file.Close()
}
