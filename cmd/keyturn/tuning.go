package main

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/keyturn/keyturn/internal/password"
)

const (
	gcPercent = 400
	// baseMemory is for the caches, the connections and what finished hashes leave behind.
	baseMemory = 22<<20 + password.MaxGarbage
)

// tuneRuntime sets up Go's scheduler and collector, except where the operator's own variables do.
func tuneRuntime(ctx context.Context, hashSlots int) {
	if os.Getenv("GOMAXPROCS") == "" {
		// With a thread to spare, a request need not wait for Go to interrupt a password hash.
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 1)
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		go keepMemoryLow(ctx, baseMemory, int64(hashSlots)*password.SlotMemory, 200)
	}
	// An idle server would keep the garbage of its start for minutes.
	debug.FreeOSMemory()
}

// keepMemoryLow makes the collector work harder near a ceiling. The ceiling rises with memory that
// is really in use, as under thousands of connections, or the collector would run without pause.
func keepMemoryLow(ctx context.Context, base, forHashes, percentOfLive int64) {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/stacks:bytes"}}
	for tick := time.Tick(time.Second); ctx.Err() == nil; <-tick {
		metrics.Read(samples)
		live, stacks := int64(samples[0].Value.Uint64()), int64(samples[1].Value.Uint64())
		debug.SetMemoryLimit(forHashes + max(base, percentOfLive*max(live-forHashes, 0)/100+stacks))
	}
}
