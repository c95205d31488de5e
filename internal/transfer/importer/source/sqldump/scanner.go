package sqldump

import (
	"strings"

	"github.com/keyturn/keyturn/internal/transfer/importer/source/bounds"
)

// maxName is well above the 64 characters that the servers allow a name.
const maxName = 1024

type kind uint8

const (
	endOfFile kind = iota
	endOfStatement
	word // a keyword, a bare name or a number
	quotedName
	quotedText
	hexText // x'…'
	bitText // b'…'
	symbol
)

// scanner holds one token of a dump at a time.
type scanner struct {
	input
	dialect     dialect
	backslashes bool // whether a backslash escapes in an ordinary string
	delimiter   string
	conditional bool // inside /*! … */, whose content MySQL runs
	marks

	kind       kind
	text       []byte
	tokenLine  int
	startsLine bool
	rawBefore  int // how much of raw lies before the token and the space that leads to it
	rawStart   int

	// Outside a wanted row only the start of a token is kept, and clipped tells that there was more.
	inWantedRow bool
	clipped     bool
}

func (s *scanner) keep(c byte) {
	switch {
	case len(s.text) < maxName || s.inWantedRow && len(s.text) < bounds.Cell:
		s.text = append(s.text, c)
	case s.inWantedRow:
		s.fail(s.tokenLine, bounds.ErrCell)
	default:
		s.clipped = true
	}
}

func (s *scanner) next() {
	s.rawBefore = len(s.raw)
	s.skipSpace()
	s.text, s.clipped = s.text[:0], false
	s.tokenLine, s.startsLine, s.rawStart = s.line, s.last == '\n', len(s.raw)
	s.kind = s.scan()
	if s.err != nil {
		s.kind = endOfFile
	}
}

func (s *scanner) scan() kind {
	c := s.peek(0)
	switch {
	case c == endOfInput:
		return endOfFile
	case s.takes(s.delimiter):
		return endOfStatement
	case c == '\'':
		s.quoted('\'', s.backslashes)
		return quotedText
	case c == '"':
		s.quoted('"', s.dialect == mysql && s.backslashes)
		return quotedName
	case c == '`':
		s.adopt(mysql)
		s.quoted('`', false)
		return quotedName
	case c == '[' && s.dialect == sqlite:
		s.quoted(']', false)
		return quotedName
	case c == '$' && s.dialect != mysql && s.dialect != sqlite && s.dollarQuoted():
		return quotedText
	case isLetter(c) || isDigit(c):
		return s.scanWord()
	}
	s.keep(byte(s.take()))
	return symbol
}

func (s *scanner) scanWord() kind {
	if s.peek(1) == '\'' {
		if prefixed, ok := prefixedKinds[s.peek(0)|0x20]; ok {
			prefix := s.take() | 0x20
			s.quoted('\'', prefix == 'e' || s.backslashes)
			return prefixed
		}
	}
	for c := s.peek(0); isLetter(c) || isDigit(c) || c == '$' && !s.sees(s.delimiter); c = s.peek(0) {
		s.keep(byte(s.take()))
	}
	return word
}

var prefixedKinds = map[int]kind{'e': quotedText, 'n': quotedText, 'x': hexText, 'b': bitText}

func (s *scanner) skipSpace() {
	for {
		switch c := s.peek(0); {
		case isSpace(c):
			s.take()
		case c == '-' && s.peek(1) == '-',
			c == '#' && (s.dialect == mysql || s.dialect == standard && s.last == '\n'):
			s.noteComment(s.restOfLine())
		case c == '*' && s.conditional && s.takes("*/"):
			s.conditional = false
		case c == '/' && s.takes("/*"):
			s.blockComment()
		default:
			return
		}
	}
}

func (s *scanner) blockComment() {
	if s.sees("!") || s.sees("M!") {
		s.adopt(mysql)
		// No server has version 999999: MariaDB hides a command for its client there.
		if s.dialect == mysql && !s.takes("M!999999") && !s.takes("!999999") {
			s.takes("M")
			for s.take(); isDigit(s.peek(0)); {
				s.take()
			}
			s.conditional = true
			return
		}
	}
	line := s.line
	for depth := 1; depth > 0; {
		switch {
		case s.takes("*/"):
			depth--
		case s.dialect == postgres && s.takes("/*"):
			depth++
		case s.take() == endOfInput:
			s.cutShort(line, "a comment")
			return
		}
	}
}

// is reports whether the token is one of the keywords.
func (s *scanner) is(keywords ...string) bool {
	if s.kind == word {
		for _, keyword := range keywords {
			if len(s.text) == len(keyword) && strings.EqualFold(string(s.text), keyword) {
				return true
			}
		}
	}
	return false
}

func (s *scanner) isSymbol(c byte) bool { return s.kind == symbol && s.text[0] == c }

func (s *scanner) isName() bool { return s.kind == word || s.kind == quotedName }

func (s *scanner) atEnd() bool { return s.kind == endOfFile || s.kind == endOfStatement }

func (s *scanner) accept(keywords ...string) bool {
	found := s.is(keywords...)
	if found {
		s.next()
	}
	return found
}

func (s *scanner) acceptSymbol(c byte) bool {
	found := s.isSymbol(c)
	if found {
		s.next()
	}
	return found
}

// nest returns the depth of brackets after the token.
func (s *scanner) nest(depth int) int {
	switch {
	case s.isSymbol('(') || s.isSymbol('['):
		return depth + 1
	case depth > 0 && (s.isSymbol(')') || s.isSymbol(']')):
		return depth - 1
	}
	return depth
}

// endsItem reports whether the token, outside brackets, ends an item of a list.
func (s *scanner) endsItem() bool { return s.isSymbol(',') || s.isSymbol(')') }
