// Package ident cleans and compares the short texts that identify things:
// usernames, addresses, codes and names.
package ident

import (
	"net/mail"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/keyturn/keyturn/internal/fault"
)

// MaxLength is the most characters that an identifier or a name may have.
const MaxLength = 254

// Key returns the form under which two spellings of one identifier are equal. The library swaps
// the two cases of Cherokee rather than joining them, so never take the key of a key.
func Key(text string) string {
	text = strings.TrimSpace(text)
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.ToLower(text)
	}
	return norm.NFC.String(cases.Fold().String(norm.NFD.String(text)))
}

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

// Required is Clean for a field that must not be empty.
func Required(field, text string) (string, error) {
	text, err := Clean(field, text)
	if err == nil && text == "" {
		err = fault.Input("%s is required", field)
	}
	return text, err
}

// Identifier is Required for a text by which people tell things apart, and which therefore must
// not hide characters. The two joiners stay, since some scripts need them.
func Identifier(field, text string) (string, error) {
	text, err := Required(field, text)
	hidden := func(r rune) bool {
		return unicode.In(r, unicode.Cf, unicode.Zl, unicode.Zp) && !unicode.Is(unicode.Join_Control, r)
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
	if parsed, err := mail.ParseAddress(text); err != nil || parsed.Address != text {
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
