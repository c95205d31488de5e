package password

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
)

var cheap = config.Passwords{Hash: "bcrypt", BcryptCost: 4, MinLength: 8, Blocklist: true, OwnNames: []string{"Müller & Co", "365"}}

func TestSlotsAndQueueAreBounded(t *testing.T) {
	h, release := NewHasher(cheap), make(chan struct{})
	var running atomic.Int64
	var all sync.WaitGroup
	for _, count := range []int{h.Slots(), maxWaiting} {
		for range count {
			all.Go(func() {
				if err := h.run(context.Background(), SlotMemory, func() { running.Add(1); <-release }); err != nil {
					t.Error(err)
				}
			})
		}
		for int(running.Load()) < h.Slots() {
			runtime.Gosched()
		}
	}
	for h.Waiting() < maxWaiting {
		runtime.Gosched()
	}
	if _, err := h.Verify(t.Context(), "", "for an unknown name"); !errors.Is(err, fault.ErrBusy) || int(running.Load()) != h.Slots() {
		t.Errorf("%d running in %d slots; one more got %v", running.Load(), h.Slots(), err)
	}
	close(release)
	all.Wait()
}

func TestOneCallersFloodNeitherShutsOutNorDelaysAnother(t *testing.T) {
	h, step := NewHasher(cheap), make(chan struct{})
	var all sync.WaitGroup
	flood := func(count, waiting int) {
		for range count {
			all.Go(func() { _ = h.run(ForCaller(t.Context(), "flood"), SlotMemory, func() { <-step }) })
		}
		for h.Waiting() < waiting {
			runtime.Gosched()
		}
	}
	flood(h.Slots()+maxWaiting+50, maxWaiting)
	served := make(chan error)
	go func() { served <- h.run(ForCaller(t.Context(), "mara"), SlotMemory, func() {}) }()
	for ahead := 0; ; ahead++ {
		time.Sleep(10 * time.Millisecond)
		select {
		case step <- struct{}{}:
			continue
		case err := <-served:
			if err != nil || ahead > maxWaiting/2 {
				t.Errorf("got %v after %d of the flood's hashes", err, ahead)
			}
		}
		break
	}
	close(step)
	if all.Wait(); len(h.queue.callers) != 0 {
		t.Errorf("lines are left: %v", h.queue.callers)
	}
}

func TestPolicy(t *testing.T) {
	for password, want := range map[string]string{
		"plum harbour lantern": "", "        x": "", strings.Repeat("é", 36): "",
		"": "required", "seven77": "at least 8", "e\u0301e\u0301e\u0301e\u0301": "at least 8",
		"Password1": "too common", "Keyturn2030!": "too common", "#1 MU\u0308LLER-co": "too common",
		"müller co lantern": "", "8203-9917-4455": "", "123456\npassword": "",
		strings.Repeat("é", 37): "74 bytes", strings.Repeat("x", 1025): "1024 bytes",
	} {
		_, err := NewHasher(cheap).Accept(t.Context(), "password", password)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %q", password, err, want)
		}
	}
}

func TestCommonestPasswordsOfAllowedLengthAreRefused(t *testing.T) {
	h, refused := NewHasher(cheap), 0
	for _, common := range strings.Fields(commonPasswords) {
		if len(common) < cheap.MinLength || refused == 3000 {
			continue
		}
		if _, err := h.Accept(t.Context(), "password", common); !fault.IsKind(err, fault.Invalid) {
			t.Fatalf("%q gave %v", common, err)
		}
		refused++
	}
	if refused < 3000 {
		t.Errorf("the list has only %d passwords of 8 characters or more", refused)
	}
}
