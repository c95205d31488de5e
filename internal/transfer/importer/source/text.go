package source

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
)

// previewSize is how much text is looked at to tell CSV from JSON and to find a header.
const previewSize = 256 << 10

var notText = map[string]string{
	"PK\x03\x04":       "this is a workbook or a zip archive; save the sheet as CSV, or unpack the archive",
	"\xd0\xcf\x11\xe0": "this is an Excel workbook; save the sheet as CSV",
	"\x1f\x8b":         "this file is compressed; unpack it with gunzip",
	"\xff\xfe\x00\x00": "this file is UTF-32; save it as UTF-8",
}

func openText(content *io.SectionReader, options Options) (*File, error) {
	for magic, advice := range notText {
		if string(head(content, len(magic))) == magic {
			return nil, errors.New(advice)
		}
	}
	charset, guess, err := findEncoding(content, options.Encoding)
	if err != nil {
		return nil, err
	}
	// Files that were joined have byte-order marks in the middle too.
	marks := runes.Remove(runes.Predicate(func(r rune) bool { return r == '\ufeff' }))
	text := func() io.Reader {
		decoder := transform.Chain(charset.NewDecoder(), marks, lineEnds{})
		return transform.NewReader(io.NewSectionReader(content, 0, content.Size()), decoder)
	}
	preview, err := io.ReadAll(io.LimitReader(text(), previewSize))
	if err != nil {
		return nil, err
	}
	read, err := chooseReader(preview)
	if err != nil {
		return nil, err
	}
	rows := func(_ context.Context, each func(*row) error) error { return read(text(), each) }
	return &File{Guess: guess, options: options, rows: rows}, nil
}

func chooseReader(preview []byte) (func(io.Reader, func(*row) error) error, error) {
	start := bytes.TrimSpace(preview)
	switch {
	case len(start) == 0:
		return nil, errors.New("the file is empty")
	case isNDJSON(start):
		return readNDJSON, nil
	case jsonStart.Match(start):
		return readJSON, nil
	}
	layout, err := findHeader(string(preview))
	return layout.read, err
}

func findEncoding(content *io.SectionReader, named string) (charset encoding.Encoding, guess string, err error) {
	if named != "" {
		if charset, err = htmlindex.Get(named); err != nil {
			return nil, "", fmt.Errorf("--encoding %q is unknown; examples are windows-1250, shift_jis and gbk", named)
		}
	}
	// Without a mark, UTF-16 shows by the zero byte in its first character.
	start := head(content, 3)
	switch zero := bytes.IndexByte(start, 0); {
	case bytes.HasPrefix(start, []byte("\xff\xfe")), zero == 1 && start[0] != 0xfe:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "", nil
	case bytes.HasPrefix(start, []byte("\xfe\xff")), zero == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "", nil
	case charset != nil && charset != unicode.UTF8 && string(start) != "\ufeff":
		return charset, "", nil
	}
	seen, err := surveyBytes(io.NewSectionReader(content, 0, content.Size()))
	switch {
	case err != nil:
		return nil, "", err
	case seen.firstInvalid == 0:
		return encoding.Nop, "", nil
	case named != "" || seen.someUTF8 || seen.longRun:
		return nil, "", fmt.Errorf("line %d is not UTF-8, and the file's encoding is unclear; "+
			"save it as UTF-8, or name its code page with --encoding (windows-1252, windows-1251, gbk, ...)", seen.firstInvalid)
	}
	return charmap.Windows1252, fmt.Sprintf("line %d is not UTF-8, so the file was read as Windows-1252; "+
		"--encoding names another code page", seen.firstInvalid), nil
}

type byteSurvey struct {
	firstInvalid int  // the first line that is not UTF-8
	someUTF8     bool // beyond ASCII
	// Western names have an accent here and there; other scripts make whole words of high bytes.
	longRun bool
}

func surveyBytes(content io.Reader) (seen byteSurvey, err error) {
	in := bufio.NewReader(content)
	for line, run, previous := 1, 0, rune(0); ; {
		r, size, err := in.ReadRune()
		switch {
		case errors.Is(err, io.EOF):
			return seen, nil
		case err != nil:
			return seen, err
		case r == utf8.RuneError && size == 1:
			if seen.firstInvalid == 0 {
				seen.firstInvalid = line
			}
			run++
			seen.longRun = seen.longRun || run >= 4
		default:
			run = 0
			seen.someUTF8 = seen.someUTF8 || size > 1
		}
		if r == '\r' || r == '\n' && previous != '\r' {
			line++
		}
		previous = r
	}
}

// lineEnds turns CRLF and CR into LF.
type lineEnds struct{ transform.NopResetter }

func (lineEnds) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for ; nSrc < len(src); nDst, nSrc = nDst+1, nSrc+1 {
		c, last := src[nSrc], nSrc+1 == len(src)
		switch {
		case nDst == len(dst):
			return nDst, nSrc, transform.ErrShortDst
		case c == '\r' && last && !atEOF:
			return nDst, nSrc, transform.ErrShortSrc
		case c == '\r':
			c = '\n'
			if !last && src[nSrc+1] == '\n' {
				nSrc++
			}
		}
		dst[nDst] = c
	}
	return nDst, nSrc, nil
}

// maxValueSize leaves room for the clients and roles of a large Keycloak realm.
const maxValueSize = 16 << 20

var errHugeValue = errors.New("a single value is over 16 MiB; is a quote left open?")

// A rationedReader fails when too much is read between two renewals, so that
// an open quote cannot pull a whole file into memory.
type rationedReader struct {
	io.Reader
	used int
}

func (r *rationedReader) renew() { r.used = 0 }

func (r *rationedReader) Read(p []byte) (int, error) {
	if r.used > maxValueSize {
		return 0, errHugeValue
	}
	n, err := r.Reader.Read(p)
	r.used += n
	return n, err
}
