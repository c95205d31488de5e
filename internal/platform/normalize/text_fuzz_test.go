package normalize

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

func FuzzIdentifier(f *testing.F) {
	for _, text := range []string{" Mara@Example.com ", "Zoe\u0308", "STRAẞE", "\u212Aelvin", "İ", "ᾼ", "\u13bf", "a@b\r\nBcc: c@d", `"a b"@c`, "A <a@b>", "a@b,c@d", "\xff"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if shown := Printable(text, 20); len(shown) > 20 || !utf8.ValidString(shown) || strings.ContainsFunc(shown, unicode.IsControl) {
			t.Fatalf("%q is not printable", shown)
		}
		if address, err := Email("email", text); err == nil && (!strings.Contains(address, "@") || strings.ContainsAny(address, "\r\n<>, ")) {
			t.Fatalf("%q is more than one bare address", address)
		}
		name, err := Clean("name", text)
		if err != nil {
			return
		}
		if utf8.RuneCountInString(name) > MaxLength || strings.ContainsAny(name, "\x00\r\n") {
			t.Fatalf("accepted %q", name)
		}
		// The normaliser breaks up runs of over 30 combining marks, which no name has.
		if strings.Contains(norm.NFD.String(name), norm.GraphemeJoiner) {
			return
		}
		asciiUpper := strings.Map(func(r rune) rune {
			if r < utf8.RuneSelf {
				return unicode.ToUpper(r)
			}
			return r
		}, name)
		spellings := []string{" " + name + "\t", asciiUpper, norm.NFC.String(name), norm.NFD.String(name)}
		if !Blank(name) {
			spellings = append(spellings, Key(name))
		}
		for _, spelling := range spellings {
			if Key(spelling) != Key(name) {
				t.Fatalf("%+q has the key %+q, but %+q has %+q", name, Key(name), spelling, Key(spelling))
			}
		}
	})
}
