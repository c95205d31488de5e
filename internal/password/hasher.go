// Package password decides which passwords may be chosen, and runs every slow hash in a fixed number of
// slots so that a flood of sign-ins has a memory ceiling. It knows no user: comparing a typed password with
// an account's is for password/check.
package password

import (
	"context"
	"errors"
	"runtime"

	"github.com/keyturn/keyturn/internal/password/hash"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/fault"
)

const (
	// SlotMemory is what one slot may hold; a costlier imported hash takes several.
	SlotMemory = 19 << 20
	maxSlots   = 16
	// longQueue is where the waiting requests begin to need the memory that garbage takes.
	longQueue = 64
)

// Hasher makes and checks hashes.
type Hasher struct {
	settings config.Passwords
	scheme   hash.Scheme
	queue    *queue
	garbage  garbage
	decoy    string
}

// NewHasher returns a hasher with a slot for each processor.
func NewHasher(settings config.Passwords) *Hasher {
	slots := int64(min(runtime.GOMAXPROCS(0), maxSlots))
	scheme := hash.Scheme{Name: settings.Hash, BcryptCost: settings.BcryptCost}
	return &Hasher{settings: settings, scheme: scheme, queue: newQueue(slots), decoy: scheme.Decoy()}
}

// Slots returns how many hashes run at once.
func (h *Hasher) Slots() int { return int(h.queue.slots) }

// Waiting returns how many hashes are queued.
func (h *Hasher) Waiting() int { return int(h.queue.waiting.Load()) }

// run does work in a slot, or returns fault.ErrBusy.
func (h *Hasher) run(ctx context.Context, memory int64, work func()) error {
	release := h.queue.take(ctx, min(max((memory+SlotMemory-1)/SlotMemory, 1), h.queue.slots))
	if release == nil {
		return fault.ErrBusy
	}
	defer release()
	work()
	// Before the slot is passed on, so that the next hash reuses the same pages.
	h.finished(memory)
	return nil
}

// finished counts one hash's memory as garbage, and collects if there is too much.
func (h *Hasher) finished(memory int64) {
	allowed := int64(MaxGarbage)
	if h.Waiting() > longQueue {
		allowed -= SlotMemory
	}
	h.garbage.leave(memory, allowed)
}

func (h *Hasher) make(ctx context.Context, password string) (made string, err error) {
	busy := h.run(ctx, hash.Memory(h.decoy), func() { made, err = h.scheme.Make(password) })
	return made, errors.Join(busy, err)
}

// Verify reports whether password is the one behind stored. Without a usable hash it does the
// same work and says no, so that the time taken does not tell who has an account.
func (h *Hasher) Verify(ctx context.Context, stored, password string) (matches bool, err error) {
	usable := hash.Check(stored) == nil
	if !usable {
		stored = h.decoy
	}
	memory := hash.Memory(stored)
	busy := h.run(ctx, memory, func() {
		matches, err = hash.Verify(stored, password, func() { h.finished(memory) })
	})
	return matches && usable, errors.Join(busy, err)
}

// Upgrade returns a hash under the configured scheme for a password that has just matched stored.
// It returns "" if stored is good as it is, or if that cannot be done now.
func (h *Hasher) Upgrade(ctx context.Context, stored, password string) string {
	if !h.scheme.Outdated(stored) {
		return ""
	}
	upgraded, _ := h.make(ctx, password)
	return upgraded
}

// WithSalt returns the Argon2id hash of a code under a given salt.
func (h *Hasher) WithSalt(ctx context.Context, code string, salt []byte) (made string, err error) {
	err = h.run(ctx, SlotMemory, func() { made = hash.Argon2idWithSalt(code, salt) })
	return made, err
}
