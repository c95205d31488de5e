package ident

import (
	"testing"
	"unicode"
)

func TestEveryLetterHasOneKeyInAllItsCases(t *testing.T) {
	for r := range unicode.MaxRune {
		if other := unicode.SimpleFold(r); other != r && !unicode.Is(unicode.Cherokee, r) && Key(string(r)) != Key(string(other)) {
			t.Errorf("%+q and %+q have different keys", r, other)
		}
	}
}

// Keys are stored, so a library that folded differently would lock these users out.
func TestKeysStayAsTheyWereStored(t *testing.T) {
	for text, want := range map[string]string{
		"Zoe\u0308": "zo\u00eb", "STRAẞE": "strasse", "İ": "i\u0307", "ΟΔΟΣ": "οδοσ", "\u13bf": "\uab8f", "\uab8f": "\u13bf",
	} {
		if got := Key(text); got != want {
			t.Errorf("%+q has the key %+q, want %+q", text, got, want)
		}
	}
}
