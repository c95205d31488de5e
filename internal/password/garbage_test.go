package password

import (
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/keyturn/keyturn/internal/platform/config"
)

func TestFinishedHashesLeaveBoundedGarbage(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	choose := func(h *Hasher) error {
		_, err := h.make(t.Context(), "plum harbour lantern")
		return err
	}
	guess := func(password string) func(*Hasher) error {
		return func(h *Hasher) error {
			_, err := h.Verify(t.Context(), "", password)
			return err
		}
	}
	for name, c := range map[string]struct {
		scheme      string
		call        func(*Hasher) error
		collections uint32
	}{
		"new password":              {"argon2id", choose, 2},
		"new password under bcrypt": {"bcrypt", choose, 0},
		"guess":                     {"argon2id", guess("caf\u00e9 noir"), 2},
		"guess that is tried twice": {"argon2id", guess("cafe\u0301 noir"), 4},
	} {
		h := NewHasher(config.Passwords{Hash: c.scheme, BcryptCost: 4})
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		for i := range 6 {
			if err := c.call(h); err != nil {
				t.Fatal(err)
			}
			runtime.ReadMemStats(&after)
			if after.HeapAlloc > before.HeapAlloc+MaxGarbage+1<<20 {
				t.Errorf("%s: %d calls left %d bytes", name, i+1, after.HeapAlloc-before.HeapAlloc)
			}
		}
		if got := after.NumForcedGC - before.NumForcedGC; got != c.collections {
			t.Errorf("%s: six calls forced %d collections, want %d", name, got, c.collections)
		}
	}
}
