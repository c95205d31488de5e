package signedstate_test

import (
	"errors"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/app/keyadmin"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/signin/signedstate"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/purge"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newSigner(t *testing.T) (signer *signedstate.Signer, db *store.DB, advance func(time.Duration)) {
	var ahead atomic.Int64
	dir, start := t.TempDir(), time.Now()
	now := func() time.Time { return start.Add(time.Duration(ahead.Load())) }
	db = must(store.Open(t.Context(), store.Options{Path: filepath.Join(dir, "keyturn.db"), Now: now}))
	t.Cleanup(func() { db.Close() })
	set := must(keyadmin.Load(db, must(config.From(map[string]string{"DATA_DIR": dir})))).Keys
	return signedstate.NewSigner(db, set), db, func(d time.Duration) { ahead.Add(int64(d)) }
}

func TestOnlyTheSignedTextOpens(t *testing.T) {
	signer, _, _ := newSigner(t)
	stranger, _, _ := newSigner(t)
	text := must(signer.Start("greet", "hello"))
	var state string
	if _, err := signer.Open("greet", text, &state); err != nil || state != "hello" {
		t.Fatalf("got %q, %v", state, err)
	}
	payload, mac, _ := strings.Cut(text, ".")
	otherPayload, _, _ := strings.Cut(must(signer.Start("greet", "bye")), ".")
	for name, wrong := range map[string]string{
		"empty": "", "unsigned": payload + ".", "swapped state": otherPayload + "." + mac, "padded": text + "\n",
		"another purpose": must(signer.Start("other", "hello")), "another key": must(stranger.Start("greet", "hello")),
	} {
		if _, err := signer.Open("greet", wrong, &state); !errors.Is(err, signedstate.ErrInvalid) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestACeremonyStaysSpentUntilItExpires(t *testing.T) {
	signer, db, advance := newSigner(t)
	text := must(signer.Start("greet", "hello"))
	if err := db.Write(must(signer.Open("greet", text, new(string))).Spend); err != nil {
		t.Fatal(err)
	}
	spendAfterPurge := func(ticket signedstate.Ticket) error {
		return errors.Join(purge.Expired(t.Context(), db, 0), db.Write(ticket.Spend))
	}

	advance(signedstate.Lifetime - time.Millisecond)
	ticket := must(signer.Open("greet", text, new(string)))
	if err := spendAfterPurge(ticket); !errors.Is(err, signedstate.ErrInvalid) {
		t.Errorf("spent twice: got %v", err)
	}
	advance(time.Millisecond)
	if _, err := signer.Open("greet", text, new(string)); !errors.Is(err, signedstate.ErrInvalid) {
		t.Errorf("expired: got %v", err)
	}
	advance(2 * time.Hour)
	if err := spendAfterPurge(ticket); err != nil {
		t.Errorf("the record was not purged: %v", err)
	}
}
