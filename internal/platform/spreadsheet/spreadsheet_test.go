package spreadsheet

import (
	"strings"
	"testing"
)

func TestGuardedCellsReadBack(t *testing.T) {
	for _, text := range []string{"=1+1", "'=1", "''@x", "-", "'t Hooft", "plain"} {
		if guarded := Guard(text); strings.ContainsAny(guarded[:1], "=+-@") || Unguard(guarded) != text {
			t.Errorf("%q became %q and then %q", text, guarded, Unguard(guarded))
		}
	}
}

func TestAFormulaBehindSpaceIsGuarded(t *testing.T) {
	for _, text := range []string{" =1", "\t@x", "\r\n+1"} {
		if got := Guard(text); got != "'"+text {
			t.Errorf("%q became %q", text, got)
		}
	}
}
