package sqldump

import (
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// quoted reads from an opening quote to the closing one, which is doubled to stand for itself.
func (s *scanner) quoted(closing int, backslashes bool) {
	s.take()
	for {
		switch c := s.take(); {
		case c == endOfInput:
			s.cutShort(s.tokenLine, "a string")
			return
		case c == closing && s.peek(0) != closing:
			return
		case c == closing:
			s.keep(byte(s.take()))
		case c != '\\' || !backslashes:
			s.keep(byte(c))
		case s.dialect == mysql:
			s.mysqlEscape()
		case s.peek(0)|0x20 == 'u':
			s.unicodeEscape()
		default:
			s.postgresEscape()
		}
	}
}

var (
	mysqlEscapes    = [256]string{'0': "\x00", 'b': "\b", 'n': "\n", 'r': "\r", 't': "\t", 'Z': "\x1a", '%': `\%`, '_': `\_`}
	postgresEscapes = [256]byte{'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v'}
)

func (s *scanner) mysqlEscape() {
	c := byte(s.take())
	if mysqlEscapes[c] == "" {
		s.keep(c)
	}
	for _, meant := range []byte(mysqlEscapes[c]) {
		s.keep(meant)
	}
}

// postgresEscape reads what follows a backslash in COPY's data or in an escape string.
func (s *scanner) postgresEscape() {
	if code, found := s.digits(8, 3); found {
		s.keep(byte(code))
		return
	}
	c := byte(s.take())
	if postgresEscapes[c] != 0 {
		c = postgresEscapes[c]
	} else if c == 'x' {
		if code, found := s.digits(16, 2); found {
			c = byte(code)
		}
	}
	s.keep(c)
}

func (s *scanner) unicodeEscape() {
	width := 4
	if s.take() == 'U' {
		width = 8
	}
	code, _ := s.digits(16, width)
	if utf16.IsSurrogate(code) && s.takes(`\u`) {
		low, _ := s.digits(16, 4)
		code = utf16.DecodeRune(code, low)
	}
	for _, c := range utf8.AppendRune(nil, code) {
		s.keep(c)
	}
}

func (s *scanner) digits(base, most int) (code rune, found bool) {
	for ; most > 0; most-- {
		c := s.peek(0)
		if !isDigit(c) && (base != 16 || c|0x20 < 'a' || c|0x20 > 'f') {
			break
		}
		digit, err := strconv.ParseInt(string(rune(c)), base, 8)
		if err != nil {
			break
		}
		s.take()
		code, found = code*rune(base)+rune(digit), true
	}
	return code, found
}

// dollarQuoted reads $tag$…$tag$, if that comes next.
func (s *scanner) dollarQuoted() bool {
	const maxTag = 64
	length := 1
	for c := s.peek(1); length < maxTag && (isLetter(c) || length > 1 && isDigit(c)); c = s.peek(length) {
		length++
	}
	if s.peek(length) != '$' {
		return false
	}
	tag := string(s.buffer[s.at : s.at+length+1])
	for s.takes(tag); !s.takes(tag); {
		c := s.take()
		if c == endOfInput {
			s.cutShort(s.tokenLine, "a string")
			break
		}
		s.keep(byte(c))
	}
	return true
}
