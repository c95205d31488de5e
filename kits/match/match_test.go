package match

import "testing"

func TestNamesMatchInAnySpellingButNeverWhenEmpty(t *testing.T) {
	for _, c := range []struct {
		own, wanted string
		want        bool
	}{
		{"Sales", " SALES ", true}, {"Straße", "STRASSE", true}, {"Caf\u00e9", "cafe\u0301", true},
		{"Sales", "Sales, Europe", false}, {"Café", "Cafe", false}, {"", "", false}, {" ", " ", false},
	} {
		if got := Name(c.own, []string{"other", c.wanted}); got != c.want {
			t.Errorf("%q against %q: %t", c.own, c.wanted, got)
		}
	}
}

func TestNobodyIsInFirmZero(t *testing.T) {
	if Firm(0, []int64{0, 1}) || Firm(2, []int64{0, 1}) || !Firm(1, []int64{0, 1}) {
		t.Error("only firm 1 should match")
	}
}
