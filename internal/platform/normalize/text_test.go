package normalize

import (
	"testing"
	"unicode"
)

func TestEveryLetterHasOneKeyInAllItsCases(t *testing.T) {
	for r := range unicode.MaxRune {
		if other := unicode.SimpleFold(r); other != r && Key(string(r)) != Key(string(other)) {
			t.Errorf("%+q and %+q have different keys", r, other)
		}
	}
}

// Keys are stored, so a library that folded differently would lock these users out.
func TestKeysStayAsTheyWereStored(t *testing.T) {
	for text, want := range map[string]string{
		"Zoe\u0308": "zo\u00eb", "STRAẞE": "strasse", "İ": "i\u0307", "ΟΔΟΣ": "οδοσ", "\u13bf": "\uab8f", "\uab8f": "\u13bf",
	} {
		if got := FormerKey(text); got != want {
			t.Errorf("%+q has the key %+q, want %+q", text, got, want)
		}
	}
}

func TestSpellingsOfOneNameHaveOneKey(t *testing.T) {
	for want, spellings := range map[string][]string{
		"ipek":                {"İpek", "İPEK", "i\u0307pek", "ıpek", "ｉｐｅｋ", "ip\u200dek", "ipek\ufe0f", "ipek\u3164", "𝐢pek"},
		"işik":                {"ışık", "Işık", "IŞIK"},
		"mara@bücher.example": {"Mara@xn--bcher-kva.example", "MARA@XN--BCHER-KVA.EXAMPLE", "mara@BU\u0308CHER。example"},
		"o'brien-lee ann":     {"O’Brien\u2011Lee\u00a0Ann", "O'Brien-Lee  Ann"},
		"xn--bcher-kva":       {"XN--bcher-kva"},
		"a@xn--abc-.example":  {"a@XN--abc-.example"},
		"\u200d":              {"\u200d"},
	} {
		for _, spelling := range append(spellings, want) {
			if got := Key(spelling); got != want {
				t.Errorf("%+q has the key %+q, want %+q", spelling, got, want)
			}
		}
	}
	if Key("rené") == Key("rene") {
		t.Error("an accent makes another name")
	}
}

func TestOnlyCaseAndTheDomainsSpellingKeepAMailbox(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"Mara@Firm.example", "mara@firm.example"}:            true,
		{"mara@Bücher.example", "mara@xn--bcher-kva.example"}: true,
		{"", ""}: true,
		{"mara@strasse.example", "mara@straße.example"}:  false,
		{"mara@strasse.example", "mara@STRAẞE.example"}:  false,
		{"mara@strasse.example", "mara@ſtrasse.example"}: false,
		{"strasse@firm.example", "straße@firm.example"}:  false,
		{"kim@firm.example", "\u212aim@firm.example"}:    false,
		{"mike@firm.example", "mıke@firm.example"}:       false,
		{"mara@firm.example", ""}:                        false,
	} {
		if SameMailbox(pair[0], pair[1]) != want {
			t.Errorf("%+q: want %t", pair, want)
		}
	}
}

func TestANameMustBeVisible(t *testing.T) {
	for _, name := range []string{"\u200d", "\u3164", "\u2800", "\ufe0f", "\u0301", "\u200c \u200c", "ma\u3164ra", "ma\u034fra", "ma\u200bra"} {
		if _, err := Identifier("username", name); err == nil {
			t.Errorf("%+q is accepted", name)
		}
	}
	for _, name := range []string{"می\u200cخواهم", "❤\ufe0f", "葛\U000E0100城"} {
		if _, err := Identifier("username", name); err != nil {
			t.Errorf("%+q: %v", name, err)
		}
	}
}
