package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// The events that are neither accesses nor edges on an object.
const (
	eventFork = protocol.Edges + iota
	eventEnd
	eventAcquireAll
	eventFree
)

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
		if gp.rpt.cleanup, gp.rpt.ticket = uint16(cleanups.Add(1))|1<<15, 0; parent != nil {
			c.fork(parent, outer, gp, 0)
		}
	})
}

func rptLeaveCleanup() {
	if gp := getg(); gp.rpt.cleanup != 0 {
		logEdge(gp, eventEnd, 0)
		gp.rpt.cleanup, gp.rpt.ticket = 0, 0
	}
}

// actor returns the goroutine that gp, which may be a system stack, is working for.
//
//go:nosplit
func actor(gp *g) *g {
	if gp.goid == 0 && gp.m != nil && gp.m.curg != nil {
		return gp.m.curg
	}
	return gp
}

// logEdge gives the engine an edge of gp, which is the caller or is parked.
//
//go:nosplit
func logEdge(gp *g, kind uint8, operand uint64) {
	systemstack(func() {
		if c := ready(); c != nil {
			c.edge(actor(gp), kind, operand)
		}
	})
}

func (c *checker) edge(gp *g, kind uint8, operand uint64) {
	w, t := &c.worker, c.threadOf(gp)
	if t == nil {
		return
	}
	c.credit--
	addr, bucket := operand&(1<<bucketShift-1), operand>>bucketShift
	if kind == protocol.Lock || kind == protocol.Unlock {
		countHeld(kind)
	}
	switch kind {
	case protocol.Acquire, protocol.Lock:
		if kind == protocol.Acquire && c.hasBuckets() && w.Marked(addr) {
			c.acquireBuckets(gp, t, addr, bucket)
			return
		}
		w.Acquire(t, addr)
	case protocol.Merge, protocol.Unlock:
		if bucket != 0 && c.hasBuckets() {
			if w.Mark(addr); !c.provide() {
				return
			}
			addr += bucket
		}
		w.Merge(t, addr)
	case protocol.Release:
		w.Release(t, addr)
	case protocol.Exchange:
		w.Exchange(t, addr)
	case eventEnd:
		w.End(t)
	case eventAcquireAll:
		w.AcquireAll(t)
	}
	if recorder.enabled {
		recorder.event(c, kind, threadID(gp), addr)
	}
	if kind == eventEnd {
		gp.rpt.ticket = 0
	} else if kind != protocol.Acquire && kind != protocol.Lock {
		c.endEpoch(gp)
	}
}

// endEpoch follows a release by gp: what it does next is no repeat of what it did before.
func (c *checker) endEpoch(gp *g) {
	if gp.rpt.ticket == c.ticket {
		c.newTicket(gp)
	} else {
		gp.rpt.ticket = 0
	}
}

// locking measures the paper's h. Above the mutexes that the window has seen locked, it counts the times that it changed.
var locking struct {
	_     [64]byte
	state atomic.Int64
	_     [64]byte
}

// countHeld stops after a while, or all threads would go on writing one word.
func countHeld(kind uint8) {
	const step, most = 1 << 32, 1 << 18
	if state := locking.state.Load(); state >= most*step {
		return
	} else if kind == protocol.Unlock {
		if int32(state) > 0 {
			locking.state.Add(step - 1)
		}
	} else if held := int64(int32(locking.state.Add(step + 1))); held > control.locks.Load() {
		control.locks.Store(held)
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
	// If a window opens after this, it has no access from before the edge.
	number, slot := uint32(window.state.Load()), releaseSlot(p)
	for last := slot.Load(); int32(last-number) < 0; last = slot.Load() {
		if kind != protocol.Acquire {
			slot.CompareAndSwap(last, number) // a thread that was held up must not undo a later window's mark
		} else if isWide() {
			break
		} else {
			return
		}
	}
	logEdge(gp, kind, uint64(p)|uint64(bucket)<<bucketShift)
}

// Most acquires, such as the loads of a sync.Once or sync.Map, are of objects that nobody has released in this window.
// They order nothing, and an aimed window leaves them out. The table holds, by a hash of the
// object, the window of its last release. That is written before the release acts, and read after the acquire has.
var released [1 << 12]atomic.Uint32

//go:nosplit
func releaseSlot(p uintptr) *atomic.Uint32 { return &released[uint64(p)*0x9e3779b97f4a7c15>>52] }

//go:nosplit
//rpt:linkname rptEdge
func rptEdge(p unsafe.Pointer, kind uintptr) bool {
	if effect := kind &^ 0xff; effect != 0 && !control.whole {
		noteLock(uintptr(p), effect)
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

// rptFork is called on the system stack for each new goroutine.
func rptFork(child *g) {
	if child.rpt.ticket != 0 || child.rpt.ignore != 0 || child.raceignore != 0 { // a write would take the line from another core
		child.rpt.ticket, child.rpt.ignore, child.raceignore = 0, 0, 0
	}
	if child.rpt.cold != 0 || child.rpt.locks.Any(window.number.Load()) {
		child.rpt.cold, child.rpt.owed, child.rpt.locks = 0, 0, hold.Locks{}
	}
	if parent := getg().m.curg; aiming.waiting != 0 && parent != nil {
		askAtFirstFork(parent)
	}
	if isOpen(window.state.Load()) {
		logFork(child)
	}
}

func logFork(child *g) {
	c := ready()
	if c == nil {
		return
	}
	parent := actor(getg())
	switch {
	case parent.goid == 0:
		c.depth = 0
	case hasFramePointers:
		c.followFrames(parent, parent.sched.bp)
	default:
		c.unwind(parent)
	}
	origin, _ := c.context()
	if !c.provide() {
		return
	}
	if t := c.threadOf(parent); t != nil {
		c.fork(t, threadID(parent), child, origin)
		c.endEpoch(parent)
	}
}

func (c *checker) fork(parent *live.Thread, parentID uint64, child *g, origin live.Context) {
	c.credit--
	c.forks++
	t := c.placeOf(child)
	c.worker.Begin(t, threadID(child), origin)
	if c.worker.Fork(parent, t); recorder.enabled {
		recorder.event(c, eventFork, parentID, threadID(child))
	}
}

// rptSignal is called when a sync.Cond is about to wake gp, which is parked. It follows the caller, and no earlier signal.
func rptSignal(gp *g) {
	synchronise(getg(), protocol.Release, uintptr(unsafe.Pointer(gp)))
	synchronise(gp, protocol.Acquire, uintptr(unsafe.Pointer(gp)))
}

// rptEnd is called on the system stack when a goroutine has returned.
func rptEnd(gp *g) { logEdge(gp, eventEnd, 0) }
