package workbook

import (
	"encoding/binary"
	"errors"
	"strconv"
	"strings"
	"unicode/utf16"
)

const offsetSize = 8

// sharedStrings is the texts that cells refer to by number, end to end, and where each starts and ends.
type sharedStrings struct {
	texts, offsets spill
	count          int64
	scratch        []byte
}

func (s *sharedStrings) load(p *part, _ element) error {
	var offset [offsetSize]byte
	if err := s.offsets.append(offset[:]); err != nil {
		return err
	}
	return p.each("si", func(element) (err error) {
		if s.scratch, err = p.appendRichText(s.scratch[:0]); err != nil {
			return err
		}
		if err = s.texts.append(s.scratch); err != nil {
			return err
		}
		s.count++
		binary.LittleEndian.PutUint64(offset[:], uint64(s.texts.size()))
		return s.offsets.append(offset[:])
	})
}

func (s *sharedStrings) at(number string) (string, error) {
	index, err := strconv.ParseInt(number, 10, 64)
	if err != nil || index < 0 || index >= s.count {
		return "", damaged("a cell's text is missing")
	}
	if s.scratch, err = s.offsets.read(s.scratch[:0], index*offsetSize, (index+2)*offsetSize); err != nil {
		return "", err
	}
	start, end := binary.LittleEndian.Uint64(s.scratch), binary.LittleEndian.Uint64(s.scratch[offsetSize:])
	s.scratch, err = s.texts.read(s.scratch[:0], int64(start), int64(end))
	return unescape(string(s.scratch)), err
}

func (s *sharedStrings) close() error { return errors.Join(s.texts.close(), s.offsets.close()) }

// appendRichText adds a string's plain text and runs, but not its phonetic runs.
func (p *part) appendRichText(text []byte) ([]byte, error) {
	add := func(element) (err error) {
		text, err = p.appendText(text)
		return err
	}
	err := p.children(func(e element) error {
		switch e.name {
		case "t":
			return add(e)
		case "r":
			return p.each("t", add)
		}
		return nil
	})
	return text, err
}

const escapeLength = len("_x000D_")

// unescape undoes the escapes in which a workbook writes what XML cannot hold.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	var plain strings.Builder
	plain.Grow(len(text))
	for text != "" {
		r, found := leadingEscape(text)
		if !found {
			plain.WriteByte(text[0])
			text = text[1:]
			continue
		}
		text = text[escapeLength:]
		if low, found := leadingEscape(text); found && utf16.IsSurrogate(r) {
			r, text = utf16.DecodeRune(r, low), text[escapeLength:]
		}
		plain.WriteRune(r)
	}
	return plain.String()
}

func leadingEscape(text string) (rune, bool) {
	if len(text) < escapeLength || text[:2] != "_x" || text[escapeLength-1] != '_' {
		return 0, false
	}
	code, err := strconv.ParseUint(text[2:escapeLength-1], 16, 16)
	return rune(code), err == nil
}
