// Package normalize cleans and compares the short texts that identify things: usernames, addresses, codes
// and names. It looks nothing up: whether a name is taken is for directory.
package normalize

import (
	"net/mail"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/kits/match"
)

// MaxLength is the most characters that an identifier or a name may have.
const MaxLength = 254

// Clean trims one line of text and refuses what cannot be stored or shown.
func Clean(field, text string) (string, error) {
	text = strings.TrimSpace(text)
	switch {
	case !utf8.ValidString(text):
		return "", fault.Input("%s must be valid UTF-8", field)
	case utf8.RuneCountInString(text) > MaxLength:
		return "", fault.Input("%s must be at most %d characters", field, MaxLength)
	case strings.ContainsFunc(text, unicode.IsControl):
		return "", fault.Input("%s must not contain control characters or line breaks", field)
	}
	return text, nil
}

const maxParagraphsLength = 2000

// Paragraphs is Clean for a longer text that may have line breaks.
func Paragraphs(field, text string) (string, error) {
	text = strings.TrimSpace(text)
	unprintable := func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }
	if !utf8.ValidString(text) || utf8.RuneCountInString(text) > maxParagraphsLength || strings.ContainsFunc(text, unprintable) {
		return "", fault.Input("%s must be text of at most %d characters", field, maxParagraphsLength)
	}
	return text, nil
}

// Blank reports whether a text shows nothing. A combining mark alone is no sign that anyone could type or read out.
func Blank(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return !match.Invisible(r) && !unicode.IsSpace(r) && !unicode.IsMark(r) })
}

// Visible is Clean for a text that is either empty or shows something.
func Visible(field, text string) (string, error) {
	text, err := Clean(field, text)
	if text != "" && Blank(text) {
		return "", fault.Input("%s must not consist of invisible characters", field)
	}
	return text, err
}

// Required is Visible for a field that must not be empty.
func Required(field, text string) (string, error) {
	text, err := Visible(field, text)
	if err == nil && text == "" {
		err = fault.Input("%s is required", field)
	}
	return text, err
}

// Identifier is Required for a text by which people tell things apart, and which therefore must
// not hide characters. Joiners and variation selectors stay, since some scripts need them; Key ignores them.
func Identifier(field, text string) (string, error) {
	text, err := Required(field, text)
	hidden := func(r rune) bool {
		return match.Invisible(r) && !unicode.In(r, unicode.Join_Control, unicode.Variation_Selector)
	}
	if strings.ContainsFunc(text, hidden) {
		return "", fault.Input("%s must not contain invisible characters", field)
	}
	return text, err
}

// Email is Identifier for a bare e-mail address.
func Email(field, text string) (string, error) {
	text, err := Identifier(field, text)
	if err != nil {
		return "", err
	}
	if parsed, err := mail.ParseAddress(text); err != nil || parsed.Address != text || Blank(text[:strings.LastIndexByte(text, '@')]) {
		return "", fault.Input("%s must be an e-mail address, such as ada@example.com", field)
	}
	return text, nil
}

// Printable makes text that cannot be refused, such as a user agent, safe to store.
func Printable(text string, maxBytes int) string {
	if len(text) > maxBytes {
		text = text[:maxBytes]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, strings.ToValidUTF8(text, "?"))
}

// OneOf returns the known word that text spells.
func OneOf(field, text string, known ...string) (string, error) {
	if word := Key(text); slices.Contains(known, word) {
		return word, nil
	}
	return "", fault.Input("%s must be one of %s", field, strings.Join(known, ", "))
}
