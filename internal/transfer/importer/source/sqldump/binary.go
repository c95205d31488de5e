package sqldump

import (
	"encoding/hex"
	"errors"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

// storage is what a column's type says of its bytes.
type storage uint8

const (
	asText  storage = iota // or unknown
	asBits                 // bit(n)
	asID                   // binary(16)
	asBytes                // any other binary type
)

const idLength = 16

var errDamagedBytes = errors.New("a binary value has the wrong length, as when the dump is saved as text; dump again with --hex-blob")

// render makes a cell of a value.
func (d *dump) render(v value, stored storage) (string, error) {
	text := v.text
	switch {
	case v.form == verbatim || text == "" || d.dialect == postgres && v.form == characters:
		return text, nil
	case text == "\x00" || text == "\x01": // a flag, also where no CREATE TABLE says so
		return strconv.Itoa(int(text[0])), nil
	case stored == asBits && (text == "0" || text == "1") && v.form == characters:
		return text, nil
	case stored == asBits:
		if len(text) > 8 {
			return "", errDamagedBytes
		}
		var number uint64
		for _, c := range []byte(text) {
			number = number<<8 | uint64(c)
		}
		return strconv.FormatUint(number, 10), nil
	case stored == asID && d.dialect == mysql && len(text) != idLength:
		return "", errDamagedBytes
	case stored == asID && len(text) == idLength:
	case stored == asText && v.form == characters && (d.dialect != mysql || len(text) != idLength || isPlain(text)):
		return text, nil
	default:
		// Hashes and names are often kept in binary columns, and binary(n) pads them.
		if trimmed := strings.TrimRight(text, "\x00"); isPlain(text) || len(text) > idLength && isPlain(trimmed) {
			return trimmed, nil
		}
	}
	if 2*len(text) > bounds.Cell {
		return "", bounds.ErrCell
	}
	return hex.EncodeToString([]byte(text)), nil
}

func isPlain(text string) bool {
	return text != "" && utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool {
		return r < ' ' && r != '\t' && r != '\n' && r != '\r'
	})
}
