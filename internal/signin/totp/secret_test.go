package totp

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/keyturn/keyturn/internal/store"
)

func TestRFC6238Vectors(t *testing.T) {
	var vectors struct {
		Secret string
		Rows   []struct {
			UnixTime int64 `json:"unix_time"`
			Code     string
		}
	}
	raw, err := os.ReadFile("testdata/rfc6238.json")
	if err != nil || json.Unmarshal(raw, &vectors) != nil || len(vectors.Rows) != 6 {
		t.Fatalf("read the vectors: %v", err)
	}
	for _, row := range vectors.Rows {
		// The RFC's codes have eight digits; six-digit ones are their ends.
		code, at, step := row.Code[2:], store.Time(row.UnixTime*1000), row.UnixTime/30
		for offset, want := range map[store.Time]bool{-2: false, -1: true, 0: true, 1: true, 2: false} {
			now := at + offset*stepMillis
			if got, ok := matchingStep(vectors.Secret, code, now, 0); now > 0 && (ok != want || ok && got != step) {
				t.Errorf("time %d, %d steps off: step %d, accepted %t", row.UnixTime, offset, got, ok)
			}
		}
		if _, ok := matchingStep(vectors.Secret, code, at, step); ok {
			t.Errorf("time %d: a step was accepted twice", row.UnixTime)
		}
	}
}

func TestAnEmptySecretHasNoCodes(t *testing.T) {
	// This is the code of the empty key at step 1.
	if _, ok := matchingStep("", "812658", 59_000, 0); ok {
		t.Error("accepted")
	}
}

func TestCodesAreReadAsPeopleTypeThem(t *testing.T) {
	for typed, want := range map[string]string{
		"481 516": "481516", " 481-516\n": "481516", "４８１５１６": "481516", "481\u00a0516\u200b": "481516",
		"abcde fghj2": "ABCDEFGHJ2", "ABCDE–FGHJ2": "ABCDEFGHJ2",
	} {
		if got, err := tidyCode(typed); got != want || err != nil {
			t.Errorf("%q: got %q, %v", typed, got, err)
		}
	}
}
