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

// edgeEra changes whenever an edge may have been missed.
var edgeEra atomic.Uint32

func setEdgeGate(owner int, open bool) {
	if open && lease.RptEdgeGate.Shut { // a hook that was under way may have seen the era of the last closing
		edgeEra.Add(1)
	}
	if setGate(&lease.RptEdgeGate.Shut, owner, open); !open && lease.RptEdgeGate.Shut {
		edgeEra.Add(1)
	}
}

func setAccessGate(owner int, open bool) {
	setGate(&lease.RptGate.Shut, owner, open)
	follow(&lease.RptGate.Shut, &lease.RptGate.Floor, 0)
}

// longestUncounted is the rounds of a loop, which take some microseconds: counting them then costs nothing beside that.
const longestUncounted = 1 << 14

func setPlainGate(owner int, open bool) {
	setGate(&lease.RptPlainGate.Shut, owner, open)
	follow(&lease.RptPlainGate.Shut, &lease.RptLoopGate.Floor, -longestUncounted)
}

// follow gives a floor the value that goes with a gate. The other owner may be here too. Whichever writes last has seen both changes.
func follow(shut *bool, floor *int, ifShut int) {
	for word := (*atomic.Uintptr)(unsafe.Pointer(floor)); ; {
		value := maxInt
		if *shut {
			value = ifShut
		}
		if word.Load() == uintptr(value) {
			return
		}
		word.Store(uintptr(value))
	}
}

const maxInt = int(^uint(0) >> 1)
