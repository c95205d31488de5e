package password

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// MaxGarbage is the most memory that finished hashes leave uncollected. Collecting after every
// hash would cost a sixth of the logins.
const MaxGarbage = 2 * SlotMemory

// garbage counts what finished hashes have left behind: Argon2 and scrypt allocate their memory
// anew each time, and Go's own pacing lets several times as much pile up.
type garbage struct {
	bytes      atomic.Int64
	collecting sync.Mutex
}

// leave records a finished hash's memory, and returns once no more than allowed is left.
func (g *garbage) leave(bytes, allowed int64) {
	if g.bytes.Add(bytes) <= allowed {
		return
	}
	g.collecting.Lock()
	defer g.collecting.Unlock()
	if left := g.bytes.Load(); left > allowed {
		runtime.GC()
		g.bytes.Add(-left)
	}
}
