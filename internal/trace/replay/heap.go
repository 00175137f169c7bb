package replay

import (
	"runtime"
	"runtime/debug"
)

// limitHeap has the collector keep the process near what it uses now plus an engine's state, and returns what undoes that.
// Left to itself it would let the heap reach twice the state, as when an engine starts afresh.
func limitHeap(state uintptr) (undo func()) {
	var now runtime.MemStats
	runtime.ReadMemStats(&now)
	// The margin is for garbage. With none, the collector would never rest.
	limit, before := 1.25*float64(state)+float64(now.Sys-now.HeapReleased)+32<<20, debug.SetMemoryLimit(-1)
	if state > 0 && limit < float64(before) {
		debug.SetMemoryLimit(int64(limit))
	}
	return func() { debug.SetMemoryLimit(before) }
}
