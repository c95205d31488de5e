package revocation

import "testing"

func FuzzFeedCursor(f *testing.F) {
	for _, text := range []string{"", "0-0", "12-1900000000000", "-1-2", "1--2", "1-2-3", "9223372036854775808-1", "+1-01"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		at, ok := parseCursor(text)
		if !ok {
			return
		}
		if again, ok := parseCursor(at.String()); !ok || again != at || at.id < 0 || at.createdAt < 0 {
			t.Fatalf("%+v is written %q, which reads as %+v", at, at, again)
		}
	})
}
