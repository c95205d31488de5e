package record

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
)

// A text reads a file from its start, as UTF-8 with LF line ends.
type text func() io.Reader

func decoded(content *io.SectionReader, charset encoding.Encoding) text {
	// Files that were joined have byte-order marks in the middle too.
	marks := runes.Remove(runes.Predicate(func(r rune) bool { return r == '\ufeff' }))
	return func() io.Reader {
		decoder := transform.Chain(charset.NewDecoder(), marks, lineEnds{})
		return transform.NewReader(io.NewSectionReader(content, 0, content.Size()), decoder)
	}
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
	case string(head(content, 4)) == "\xff\xfe\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "", nil
	case string(head(content, 4)) == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "", nil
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
