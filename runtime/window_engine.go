package runtime

import (
	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/offheap"
)

// Each window has an engine of its own. A checker retains the one that it works on, so that no
// thread has to wait for another when a window ends. The memory goes when the last has let go.

var engines struct {
	system  live.System
	current uintptr // the open window's, once it has had an event; control.lock guards it
}

// fixedMemory allows for what nothing counts: queued output, kept reports and tables.
const fixedMemory = 4 << 20

// engineMemory returns what the memory option leaves for engines.
func engineMemory() uintptr {
	memory := tuning.Memory
	if memory == 0 {
		return ^uintptr(0)
	}
	left := int64(memory) - fixedBytes.Load() - fixedMemory
	return uintptr(min(uint64(max(left-left/4, 2<<20)), uint64(^uintptr(0))))
}

// retireEngine is called with the lock held, when a window has ended.
func retireEngine() {
	if e := offheap.At[live.Engine](engines.current); e != nil {
		engines.current = 0
		e.Release()
	}
}
