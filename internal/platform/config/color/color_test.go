package color

import "testing"

func TestAnyAccentGivesReadableText(t *testing.T) {
	if got := contrast(RGB{0x76, 0x76, 0x76}, White); got < 4.53 || got > 4.55 {
		t.Fatalf("#767676 on white has the contrast %.2f, not 4.54", got)
	}
	dark := RGB{0x18, 0x1b, 0x22}
	for n := range 6 * 6 * 6 {
		accent := RGB{byte(n / 36 * 51), byte(n / 6 % 6 * 51), byte(n % 6 * 51)}
		for _, pair := range [][2]RGB{{accent.Ink(), accent}, {accent.ReadableOn(White), White}, {accent.ReadableOn(dark), dark}} {
			if got := contrast(pair[0], pair[1]); got < 4.5 {
				t.Errorf("accent %s: %s on %s has the contrast %.2f", accent, pair[0], pair[1], got)
			}
		}
	}
}
