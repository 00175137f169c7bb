package runtime

import (
	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/focus"
	"github.com/rpt/rpt/internal/linked/held"
)

// rptGoroutine is our part of a g.
type rptGoroutine struct {
	checker uintptr // that last took its accesses; 0 if it needs a new epoch. In a wide window it is never another P's while the goroutine runs.
	thread  uintptr // in the engine whose serial is era
	era     uint32
	granted int32
	wides   uint16 // window.number, when the lease was granted
	cleanup uint16 // the one that it runs, or 0
	ignore  int16  // calls of rpt.Ignore in progress
	moved   uint16 // moves, when its frames last were

	held  held.Set
	aimed aim.Goroutine

	announced      uint16 // the low bits of the address of an atomic that it is about to use
	announcedPlace focus.ID

	entered uint32 // see [markedCode]. It is last, so that its place does not depend on the version of Go.
}

// threadID returns the detector's name for gp. Timers run on a thread's system stack,
// with no goroutine, and count as one more thread.
//
//go:nosplit
func threadID(gp *g) uint64 {
	if gp.goid == 0 {
		return 1<<63 | uint64(gp.m.id)
	}
	return gp.goid | uint64(gp.rpt.cleanup)<<cleanupShift
}

// cleanupShift places the number of a cleanup above the id of the goroutine that runs it.
const cleanupShift = 46

// actor returns the goroutine that gp, which may be a system stack, is working for.
//
//go:nosplit
func actor(gp *g) *g {
	if gp.goid == 0 && gp.m != nil && gp.m.curg != nil {
		return gp.m.curg
	}
	return gp
}

//go:nosplit
func onStack(gp *g, addr uintptr) bool { return addr-gp.stack.lo < gp.stack.hi-gp.stack.lo }

// isForking reports whether this is a child between fork and exec, where no other thread would release a lock.
//
//go:nosplit
func isForking() bool {
	gp := getg().m.curg
	return gp != nil && gp.stackguard0 == stackFork
}

// roleOf hashes where gp was started. That includes the caller, since WaitGroup.Go and its like start all sorts.
func roleOf(gp *g) uint8 { return uint8(uint64(gp.startpc+gp.racectx<<1) * roleFactor >> 56) }

// roleFactor differs between processes. Aiming takes one pair of roles in 32 for the same, and a whole fleet would miss that pair's races.
var roleFactor uint64
