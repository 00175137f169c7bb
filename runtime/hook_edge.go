package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/tape"
	"github.com/rpt/rpt/runtime/lease"
)

var cleanups atomic.Uint32

// rptEnterCleanup makes a cleanup a thread of its own: it may run beside any other, even if this time it does not.
func rptEnterCleanup() {
	gp := getg()
	systemstack(func() {
		outer, c := threadID(gp), ready()
		var parent *live.Thread
		if c != nil {
			parent = c.threadOf(gp)
		}
		if gp.rpt.cleanup, gp.rpt.checker = uint16(cleanups.Add(1))|1<<15, 0; parent != nil {
			c.fork(parent, outer, gp, 0)
		}
	})
}

func rptLeaveCleanup() {
	if gp := getg(); gp.rpt.cleanup != 0 {
		logEdge(gp, eventEnd, 0)
		gp.rpt.cleanup, gp.rpt.checker = 0, 0
	}
}

// synchronise logs an edge of gp on the object at p.
//
//go:nosplit
func synchronise(gp *g, kind uint8, p uintptr) { synchroniseIn(gp, kind, p, 0) }

// synchroniseIn is synchronise, with the bucket of an atomic's value or 0.
//
//go:nosplit
func synchroniseIn(gp *g, kind uint8, p, bucket uintptr) {
	self := getg()
	if self.raceignore != 0 || p == 0 || onStack(self, p) {
		return
	}
	if tapes {
		onTape(gp, tape.Edge, kind, p, 0, 0)
	}
	if isAimed() {
		aimedEdge(actor(gp), kind, p, 0)
	}
	if isWide() {
		logEdge(gp, kind, uint64(p)|uint64(bucket)<<bucketShift)
	}
}

// isPlainEdge reports whether an edge of gp, which is the caller, is only for a narrow window. Most of an aimed window's cost is those.
// They find the caches cold, so each call and each line that is saved counts.
//
//go:nosplit
func isPlainEdge(gp *g) bool {
	return aiming.breadth.Load() == aim.Narrow && !isWide() && gp.raceignore == 0 && gp.goid != 0
}

// aimedEdge gives the aimed window an edge of gp, which may have an effect on a lock. It returns true.
//
//go:nosplit
func aimedEdge(gp *g, kind uint8, addr, effect uintptr) bool {
	a, r := aimer(), &gp.rpt.aimed
	if a.Enter(r); effect != 0 {
		noteLock(r, addr, effect)
		trackLock(gp, addr, effect)
	}
	if r.Cost < aim.ChargeAt {
		a.Edge(r, kind, addr)
	} else {
		systemstack(func() { timeEdge(gp, kind, addr) })
	}
	return true
}

// timeEdge ends aimedEdge for a goroutine that is due to pay.
func timeEdge(gp *g, kind uint8, addr uintptr) {
	r := &gp.rpt.aimed
	watch := startWatch()
	aimer().Edge(r, kind, addr)
	watch.stop(budget.LookupCost, int64(r.Cost))
	payForAiming(gp)
}

// observeLock comes before an edge on p that takes or gives up a lock.
//
//go:nosplit
func observeLock(p, effect uintptr) {
	if tapes {
		onTape(getg(), tape.Lock, 0, p, 0, uint32(effect))
	}
	trackLock(getg(), p, effect)
	if r := &getg().rpt.aimed; isAimed() {
		aimer().Enter(r)
		noteLock(r, p, effect)
	}
}

//go:nosplit
//rpt:linkname rptEdge
func rptEdge(p unsafe.Pointer, kind uintptr) bool {
	effect := kind &^ 0xff
	if gp := getg(); isPlainEdge(gp) {
		return aimedEdge(gp, uint8(kind), uintptr(p), effect)
	}
	if effect != 0 {
		observeLock(uintptr(p), effect)
	}
	synchronise(getg(), uint8(kind), uintptr(p))
	return true
}

//go:nosplit
//rpt:linkname rptPool
func rptPool(x any, kind uintptr) bool {
	synchronise(getg(), uint8(kind), uintptr(dataOf(x)))
	return true
}

// RptIO is the one object through which all I/O is ordered, and RptOpaque that for synchronisation whose object is not known.
//
//rpt:linkname RptIO
//rpt:linkname RptOpaque
var RptIO, RptOpaque int64

// RptExactReleases and RptRoughReleases pair a library's annotations whose objects are known with those whose objects are not.
//
//rpt:linkname RptExactReleases
//rpt:linkname RptRoughReleases
var RptExactReleases, RptRoughReleases int64

// rptPinned logs an edge on the P that the goroutine is pinned to.
//
//go:nosplit
//rpt:linkname rptPinned
func rptPinned(kind uintptr) bool {
	synchronise(getg(), uint8(kind), uintptr(getg().m.p))
	return true
}

// rptFork is called on the system stack for each new goroutine. With no window open it stays out of our part of the g, which is not in the cache.
func rptFork(child *g) {
	child.raceignore, child.racectx = 0, 0
	if parent := getg().m.curg; hasFramePointers && parent != nil && onStack(parent, parent.sched.bp) {
		if fp := callerFrame(parent.sched.bp); onStack(parent, fp) {
			child.racectx = returnAddress(fp) // which only -race uses; see roleOf
		}
	}
	if !aiming.forked || !lease.RptEdgeGate.Shut {
		logStart(child)
	}
}

//go:noinline
func logStart(child *g) {
	if child.rpt.checker != 0 { // a write would take the line from another core
		child.rpt.checker = 0
	}
	child.rpt.held.Begin(uint16(edgeEra.Load()), true)
	if parent := getg().m.curg; !aiming.forked && parent != nil {
		aimAtFirstFork(parent)
	}
	if tapes {
		onTape(getg(), tape.Fork, 0, 0, 0, uint32(child.goid))
	}
	if isAimed() {
		parent := actor(getg())
		aimer().Fork(&parent.rpt.aimed, &child.rpt.aimed)
		payForAiming(parent)
	}
	if isWide() {
		logFork(child)
	}
}

// rptSignal is called when a sync.Cond is about to wake gp, which is parked. It follows the caller, and no earlier signal.
func rptSignal(gp *g) {
	synchronise(getg(), protocol.Release, uintptr(unsafe.Pointer(gp)))
	synchronise(gp, protocol.Acquire, uintptr(unsafe.Pointer(gp)))
}

// rptEnd is called on the system stack when a goroutine has returned.
func rptEnd(gp *g) {
	if isWide() {
		logEdge(gp, eventEnd, 0)
	}
}

// rptRelabel is called in a window, when the goroutine's profiler labels have changed.
func rptRelabel() { getg().rpt.held.Relabel() }
