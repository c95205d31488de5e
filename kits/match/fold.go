package match

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Fold drops what cannot be seen, and joins what case, width, a Turkish keyboard or a phone's
// punctuation keeps apart. The server stores folded names, so a change here needs a migration.
func Fold(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.Join(strings.Fields(strings.ToLower(text)), " ")
	}
	var folded []rune
	for _, r := range norm.NFKD.String(cases.Fold().String(norm.NFKD.String(text))) {
		switch {
		case Invisible(r), r == '\u0307' && len(folded) > 0 && folded[len(folded)-1] == 'i':
			continue
		case r == 'ı':
			r = 'i'
		case r == '’', r == '‘', r == 'ʼ':
			r = '\''
		case r == '\u2010':
			r = '-'
		case unicode.Is(unicode.Cherokee, r):
			// The library swaps these letters' cases rather than joining them.
			r = unicode.ToUpper(r)
		}
		folded = append(folded, r)
	}
	return norm.NFC.String(strings.Join(strings.Fields(string(folded)), " "))
}

// Invisible reports whether a character beyond ASCII shows nothing.
func Invisible(r rune) bool {
	const blankBraille = '\u2800'
	return r >= utf8.RuneSelf && (r == blankBraille ||
		unicode.In(r, unicode.Cf, unicode.Zl, unicode.Zp, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point))
}
