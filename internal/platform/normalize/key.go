package normalize

import (
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/idna"
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/keyturn/keyturn/kits/match"
)

// Key returns the form under which two spellings of a name collide. It says that two names cannot
// both be given out, never that they are the same text, person or mailbox.
//
// Keys are stored: a change here needs a migration that folds them anew.
func Key(text string) string {
	text = strings.TrimSpace(text)
	if isASCII(text) {
		if text = strings.ToLower(text); !strings.Contains(text, "xn--") && !strings.Contains(text, "  ") {
			return text
		}
	}
	key := match.Fold(text)
	if at := strings.LastIndexByte(key, '@'); at >= 0 {
		labels := strings.Split(strings.ReplaceAll(key[at+1:], "。", "."), ".")
		for i, label := range labels {
			if decoded, err := idna.Punycode.ToUnicode(label); err == nil && !isASCII(decoded) {
				labels[i] = match.Fold(decoded)
			}
		}
		key = key[:at+1] + strings.Join(labels, ".")
	}
	return cmp.Or(key, FormerKey(text))
}

// FormerKey is how version 0.1 folded. Where two of its names have one Key, one keeps this instead.
func FormerKey(text string) string {
	text = strings.TrimSpace(text)
	if isASCII(text) {
		return strings.ToLower(text)
	}
	return norm.NFC.String(cases.Fold().String(norm.NFD.String(text)))
}

// SameMailbox reports whether mail to two addresses is sure to reach one place. Only the case of
// ASCII letters and the domain's encoding may differ: straße.example is not strasse.example.
func SameMailbox(a, b string) bool { return mailbox(a) == mailbox(b) }

// mailbox maps no letter beyond ASCII to another, since programs disagree about that.
func mailbox(address string) string {
	address = strings.Map(func(r rune) rune {
		if r < utf8.RuneSelf {
			return unicode.ToLower(r)
		}
		return r
	}, strings.TrimSpace(address))
	at := strings.LastIndexByte(address, '@')
	if domain, err := idna.Punycode.ToASCII(address[at+1:]); err == nil {
		return address[:at+1] + domain
	}
	return address
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}
