package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/runtime/lease"
)

// The gates of edges all read one byte, and those of the standard library's accesses another. Random and aimed
// windows both open these. Each has a byte of its own in the same word, so that neither can shut a gate on the other.
const (
	wideOwner = 1 + iota
	aimedOwner
)

func setGate(shut *bool, owner int, open bool) {
	word := (*atomic.Uint32)(unsafe.Pointer(shut))
	for {
		old := word.Load()
		changed := old
		bytes := (*[4]bool)(unsafe.Pointer(&changed))
		bytes[owner] = open
		bytes[0] = !bytes[wideOwner] && !bytes[aimedOwner]
		if changed == old || word.CompareAndSwap(old, changed) {
			return
		}
	}
}

func setEdgeGate(owner int, open bool) { setGate(&lease.RptEdgeGate.Shut, owner, open) }

func setAccessGate(owner int, open bool) {
	gate := &lease.RptGate
	setGate(&gate.Shut, owner, open)
	// The other owner may be here too. Whichever writes last has seen both changes.
	for floor := (*atomic.Uintptr)(unsafe.Pointer(&gate.Floor)); gate.Shut != (floor.Load() == 0); {
		if gate.Shut {
			floor.Store(0)
		} else {
			floor.Store(uintptr(maxInt))
		}
	}
}

const maxInt = int(^uint(0) >> 1)
