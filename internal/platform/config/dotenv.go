package config

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/keyturn/keyturn/internal/platform/config/setting"
)

var (
	assignment    = regexp.MustCompile(`^(?:export\s+)?([A-Za-z_][A-Za-z0-9_.]*)[\s\x{a0}]*=(.*)$`)
	inlineComment = regexp.MustCompile(`\s#`)
	secretName    = regexp.MustCompile(`SECRET|KEY|PASSWORD$|_URL$`)
	lineBreaks    = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// entry is one NAME=value line.
type entry struct {
	line int
	// name is the written name in capitals.
	written, name, value string
	// quote is the value's quotation mark, or zero.
	quote byte
	// cutAtHash is true when a # that may have been part of the value was taken for a comment.
	cutAtHash bool
}

// ParseDotenv reads NAME=value lines. Nothing is expanded, so a $ in a secret stays a $.
// Errors give the line's number and never its value.
func ParseDotenv(raw []byte) (map[string]string, error) {
	entries, err := parseEntries(raw)
	return valuesOf(entries), err
}

func valuesOf(entries []entry) map[string]string {
	values := map[string]string{}
	for _, e := range entries {
		values[e.name] = e.value
	}
	return values
}

func parseEntries(raw []byte) ([]entry, error) {
	text, err := decodeText(raw)
	if err != nil {
		return nil, err
	}
	var entries []entry
	for i, line := range strings.Split(lineBreaks.Replace(text), "\n") {
		// Joined files carry a byte-order mark in the middle.
		line = strings.TrimSpace(strings.TrimPrefix(line, "\ufeff"))
		if line == "" || line[0] == '#' {
			continue
		}
		if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return nil, fmt.Errorf("line %d is not UTF-8 text; save the file as UTF-8", i+1)
		}
		parts := assignment.FindStringSubmatch(line)
		if parts == nil {
			return nil, fmt.Errorf("line %d is not of the form NAME=value", i+1)
		}
		e := entry{line: i + 1, written: parts[1], name: strings.ToUpper(parts[1])}
		if e.value, err = e.parseValue(parts[2]); err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// decodeText follows a byte-order mark. Without one, UTF-16 shows by the zero byte in its first character.
func decodeText(raw []byte) (string, error) {
	fallback := encoding.Nop.NewDecoder()
	switch bytes.IndexByte(raw, 0) {
	case 0:
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	case 1:
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(fallback), raw)
	if err != nil {
		return "", errors.New("the file is neither UTF-8 nor UTF-16; save it as UTF-8")
	}
	return string(text), nil
}

func (e *entry) parseValue(written string) (string, error) {
	value := strings.TrimSpace(written)
	switch first, _ := utf8.DecodeRuneInString(value); first {
	case '"', '\'', '`':
		e.quote = value[0]
		return unquote(value)
	case '“', '‘', '„':
		return "", errors.New("the value starts with a typographic quote; use straight quotes")
	}
	at := inlineComment.FindStringIndex(written)
	if at == nil {
		return value, nil
	}
	before, comment := strings.TrimSpace(written[:at[0]]), written[at[1]:]
	if comment == "" || comment[0] == ' ' {
		return before, nil
	}
	// "NAME= #336699" can only mean the value; "NAME=abc #def" could mean either.
	if before == "" && e.name == setting.BrandColor.Name {
		return value, nil
	}
	if secretName.MatchString(e.name) {
		return "", errors.New(`the # may be part of the value or start a comment; quote the value, or write the comment as " # text"`)
	}
	e.cutAtHash = true
	return before, nil
}

// unquote reads a quoted value. Only \" and \\ are escapes, and only between double quotes.
func unquote(quoted string) (string, error) {
	quote := quoted[0]
	var value strings.Builder
	for i := 1; i < len(quoted); i++ {
		switch c := quoted[i]; {
		case c == '\\' && quote == '"' && i+1 < len(quoted) && (quoted[i+1] == '"' || quoted[i+1] == '\\'):
			i++
			value.WriteByte(quoted[i])
		case c != quote:
			value.WriteByte(c)
		default:
			if rest := strings.TrimSpace(quoted[i+1:]); rest != "" && rest[0] != '#' {
				return "", errors.New("text follows the closing quote")
			}
			return value.String(), nil
		}
	}
	return "", errors.New("the quote is not closed on this line")
}
