package main

import (
	"os"
	"runtime/debug"

	"github.com/keyturn/keyturn/internal/password"
)

const (
	gcPercent = 400
	// baseMemory is for the caches and the connections.
	baseMemory = 64 << 20
)

// tuneRuntime collects garbage rarely while the heap is small, and harder near a ceiling that
// leaves room for the hashes in progress. GOGC and GOMEMLIMIT overrule it.
func tuneRuntime(hashSlots int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(baseMemory + int64(hashSlots)*password.SlotMemory*5/4)
	}
}
