package sqldump

import (
	"bytes"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

type form uint8

const (
	verbatim   form = iota // a number, an expression or NULL
	characters             // a string, which MariaDB also writes for bytes
	octets
	useDefault
)

type value struct {
	text string
	form form
}

// value reads one value of a wanted row, up to the comma or bracket after it.
func (d *dump) value() value {
	start := d.rawStart
	v, depth, known := d.term(0)
	if known && d.isSymbol(':') {
		depth, known = d.cast()
	}
	if known && d.endsItem() {
		return v
	}
	for ; !d.atEnd() && (depth > 0 || !d.endsItem()); d.next() {
		if depth = d.nest(depth); depth > bounds.Nesting {
			d.fail(d.tokenLine, bounds.ErrNesting)
		} else if len(d.raw) > bounds.Cell {
			break
		}
	}
	if len(d.raw) > bounds.Cell {
		d.fail(d.tokenLine, bounds.ErrCell)
	}
	return value{text: string(d.raw[start:max(start, d.rawBefore)])}
}

// cast passes over the likes of ::character varying(20)[].
func (d *dump) cast() (depth int, known bool) {
	for !d.atEnd() && (depth > 0 || !d.endsItem()) {
		if depth > 1 || !d.isName() && (d.kind != symbol || !bytes.ContainsAny(d.text, ":.,()[]")) {
			return depth, false
		}
		depth = d.nest(depth)
		d.next()
	}
	return depth, true
}

// literal reads a token that is a value by itself.
func (d *dump) literal() (v value, ok bool) {
	switch {
	case d.kind == quotedText, d.kind == quotedName && d.dialect != postgres:
		v, ok = value{string(d.text), characters}, true
	case d.kind == hexText:
		v, ok = fromHex(string(d.text))
	case d.kind == bitText && d.dialect == postgres:
		v, ok = value{text: string(d.text)}, true
	case d.kind == bitText:
		v, ok = fromBits(string(d.text))
	case d.kind != word:
	case d.is("null"):
		ok = true
	case d.is("default"):
		v, ok = value{form: useDefault}, true
	case d.is("true", "false"):
		v, ok = value{text: strings.ToLower(string(d.text))}, true
	case bytes.HasPrefix(d.text, []byte("0x")):
		v, ok = fromHex(string(d.text[2:]))
	case bytes.HasPrefix(d.text, []byte("0b")):
		v, ok = fromBits(string(d.text[2:]))
	case isDigit(int(d.text[0])):
		v, ok = value{text: string(d.text)}, true
	}
	if ok {
		d.next()
	}
	return v, ok
}

func fromHex(digits string) (value, bool) {
	decoded, err := hex.DecodeString(strings.Repeat("0", len(digits)%2) + digits)
	return value{string(decoded), octets}, err == nil
}

func fromBits(digits string) (value, bool) {
	number, err := strconv.ParseUint(digits, 2, 64)
	return value{text: strconv.FormatUint(number, 10)}, err == nil
}

// term reads a literal, or one of the calls in which a dump wraps a literal. When it meets anything else,
// it returns how many brackets are open there.
func (d *dump) term(depth int) (v value, open int, known bool) {
	if d.kind == word && d.text[0] == '_' { // a character set, such as _binary
		binary := d.is("_binary")
		d.next()
		if v, known = d.literal(); binary && v.form == characters {
			v.form = octets
		}
		return v, depth, known
	}
	if !d.is("replace", "unistr", "unhex", "conv", "convert") {
		v, known = d.literal()
		return v, depth, known
	}
	function := strings.ToLower(string(d.text))
	if d.next(); depth == bounds.Nesting || !d.acceptSymbol('(') {
		return v, depth, false
	}
	if v, open, known = d.term(depth + 1); !known {
		return v, open, false
	}
	switch function {
	case "replace":
		v.text, open, known = d.restoreLineEnds(v.text, open)
	case "unistr":
		v.text, known = unescapeControls(v.text)
	case "unhex":
		v, known = fromHex(v.text)
	case "conv": // Adminer's CONV('1', 2, 10) + 0
		v, known = fromBits(v.text)
		known = known && d.acceptSymbol(',') && d.accept("2") && d.acceptSymbol(',') && d.accept("10")
	case "convert": // and its CONVERT(b'1', UNSIGNED)
		known = v.form == verbatim && d.acceptSymbol(',') && d.accept("unsigned")
	}
	if !known || !d.acceptSymbol(')') {
		return v, open, false
	}
	return v, depth, function != "conv" || !d.acceptSymbol('+') || d.accept("0")
}

// restoreLineEnds reads the rest of SQLite's replace('…','\n',char(10)).
func (d *dump) restoreLineEnds(text string, depth int) (restored string, open int, known bool) {
	if !d.acceptSymbol(',') || d.kind != quotedText || len(d.text) == 0 || len(d.text) > maxName {
		return "", depth, false
	}
	marker := string(d.text)
	if d.next(); !d.acceptSymbol(',') || !d.accept("char") || !d.acceptSymbol('(') {
		return "", depth, false
	}
	lineEnd := "\n"
	if d.is("13") {
		lineEnd = "\r"
	}
	if !d.accept("10", "13") || !d.acceptSymbol(')') {
		return "", depth + 1, false
	}
	return strings.ReplaceAll(text, marker, lineEnd), depth, true
}

// unescapeControls undoes unistr('…'), in which newer versions of SQLite write control characters.
func unescapeControls(text string) (string, bool) {
	var plain strings.Builder
	for {
		before, after, found := strings.Cut(text, "\\")
		if plain.WriteString(before); !found {
			return plain.String(), true
		}
		r, _, rest, err := strconv.UnquoteChar(text[len(before):], 0)
		if err != nil || !strings.ContainsAny(after[:1], "\\uU") {
			return "", false
		}
		plain.WriteRune(r)
		text = rest
	}
}
