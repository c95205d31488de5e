// Package password decides which passwords may be chosen, and runs every slow hash in a fixed
// number of slots so that a flood of sign-ins has a memory ceiling.
package password

import (
	"context"
	"crypto/rand"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/keyturn/keyturn/internal/config"
	"github.com/keyturn/keyturn/internal/fault"
	"github.com/keyturn/keyturn/internal/password/hash"
)

const (
	// SlotMemory is what one slot may hold; a costlier imported hash takes several.
	SlotMemory = 19 << 20
	maxSlots   = 16
	maxWaiting = 256
	maxWait    = 20 * time.Second
)

// Hasher makes and checks hashes.
type Hasher struct {
	settings config.Passwords
	scheme   hash.Scheme
	slots    int64
	free     *semaphore.Weighted
	waiting  atomic.Int64
	decoy    func() (string, error)
}

// NewHasher returns a hasher with a slot for each processor.
func NewHasher(settings config.Passwords) *Hasher {
	slots := int64(min(runtime.GOMAXPROCS(0), maxSlots))
	scheme := hash.Scheme{Name: settings.Hash, BcryptCost: settings.BcryptCost}
	return &Hasher{
		settings: settings, scheme: scheme, slots: slots, free: semaphore.NewWeighted(slots),
		decoy: sync.OnceValues(func() (string, error) { return scheme.Make(rand.Text()) }),
	}
}

// Slots returns how many hashes run at once.
func (h *Hasher) Slots() int { return int(h.slots) }

// Waiting returns how many hashes are queued.
func (h *Hasher) Waiting() int { return int(h.waiting.Load()) }

// run does work in a slot, or returns fault.ErrBusy.
func (h *Hasher) run(ctx context.Context, memory int64, work func()) error {
	slots := min(max((memory+SlotMemory-1)/SlotMemory, 1), h.slots)
	admitted := h.waiting.Add(1) <= maxWaiting
	if admitted {
		ctx, cancel := context.WithTimeout(ctx, maxWait)
		admitted = h.free.Acquire(ctx, slots) == nil
		cancel()
	}
	h.waiting.Add(-1)
	if !admitted {
		return fault.ErrBusy
	}
	defer h.free.Release(slots)
	work()
	// Argon2 allocates its memory anew each time. Collecting it before the slot is passed on lets
	// the next hash reuse the same pages; left to itself, the heap would hold twice as much or more.
	if memory >= SlotMemory/2 {
		runtime.GC()
	}
	return nil
}

// ownMemory is what a hash of the configured scheme takes.
func (h *Hasher) ownMemory() int64 {
	if h.scheme.Name == "bcrypt" {
		return 0
	}
	return SlotMemory
}

func (h *Hasher) make(ctx context.Context, password string) (made string, err error) {
	busy := h.run(ctx, h.ownMemory(), func() { made, err = h.scheme.Make(password) })
	return made, errors.Join(busy, err)
}

// Verify reports whether password is the one behind stored. Without a usable hash it does the
// same work and says no, so that the time taken does not tell who has an account.
func (h *Hasher) Verify(ctx context.Context, stored, password string) (matches bool, err error) {
	usable, memory := hash.Check(stored) == nil, h.ownMemory()
	if usable {
		memory = hash.Memory(stored)
	}
	busy := h.run(ctx, memory, func() {
		if !usable {
			stored, err = h.decoy()
		}
		if err == nil {
			matches, err = hash.Verify(stored, password)
		}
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
