package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// threadOf returns the detector's name for gp. Timers run on a thread's system stack,
// with no goroutine, and count as one more thread.
//
//go:nosplit
func threadOf(gp *g) uint64 {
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
	number := uint16(cleanups.Add(1)) | 1<<15
	logEdge(gp, entryFork, gp.goid|uint64(number)<<cleanupShift)
	gp.rpt.cleanup, gp.rpt.ticket = number, 0
}

func rptLeaveCleanup() {
	if gp := getg(); gp.rpt.cleanup != 0 {
		logEdge(gp, entryEnd, 0)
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

// orderedLog returns a log that can take an entry with a ticket, and the open window. Without one it returns nil.
//
//go:nosplit
func orderedLog() (*log, uint32) {
	var addr uintptr
	if pp := getg().m.p.ptr(); pp != nil {
		addr = pp.rpt
	}
	if l := logAt(addr); l == nil || l.credit <= 0 || !l.hasRoom() || l.spell != window.spell.Load() {
		addr = slowLog()
	}
	// The window is read last: getting ready may have closed it, or opened the next.
	if state := window.state.Load(); addr != 0 && isOpen(state) {
		return logAt(addr), uint32(state)
	}
	return nil, 0
}

// slowLog returns the address of a ready log. It returns 0 only after a moment with no window open.
//
//go:nosplit
//go:noinline
func slowLog() (addr uintptr) {
	systemstack(func() { addr = uintptr(unsafe.Pointer(ready())) })
	return addr
}

// logEdge logs an entry about gp, which is the caller or is parked.
//
//go:nosplit
func logEdge(gp *g, kind uint8, operand uint64) {
	l, number := orderedLog()
	if l == nil {
		return
	}
	gp = actor(gp)
	l.credit--
	l.appendOrdered(kind, number, threadOf(gp), operand)
	if gp.rpt.ticket != l.ticket {
		gp.rpt.ticket = 0 // in whichever log its next access lands, that must follow this ticket
	} else if kind != protocol.Acquire && kind != protocol.Lock {
		l.forgetRepeats()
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
	synchronise(getg(), uint8(kind), uintptr(p))
	return true
}

//go:nosplit
//rpt:linkname rptPool
func rptPool(x any, kind uintptr) bool {
	synchronise(getg(), uint8(kind), dataOf(x))
	return true
}

// RptIO is the one object through which all I/O is ordered, and RptOpaque that for synchronisation whose object is not known.
//
//rpt:linkname RptIO
//rpt:linkname RptOpaque
var RptIO, RptOpaque int64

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
	if child.rpt.cold != 0 || child.rpt.held != 0 {
		child.rpt.cold, child.rpt.owed, child.rpt.held = 0, 0, 0
	}
	if parent := getg().m.curg; aiming.waiting != 0 && parent != nil {
		askAtFirstFork(parent)
	}
	if isOpen(window.state.Load()) {
		logFork(child)
	}
}

func logFork(child *g) {
	l, number := orderedLog()
	if l == nil {
		return
	}
	parent := actor(getg())
	switch {
	case parent.goid == 0:
		l.depth = 0
	case hasFramePointers:
		l.followFrames(parent, parent.sched.bp)
	default:
		l.unwind(parent)
	}
	l.credit--
	l.appendOrdered(entryFork, number, threadOf(parent), child.goid)
	if l.forgetRepeats(); parent.rpt.ticket != l.ticket {
		parent.rpt.ticket = 0
	}
}

// rptSignal is called when a sync.Cond is about to wake gp, which is parked. It follows the caller, and no earlier signal.
func rptSignal(gp *g) {
	synchronise(getg(), protocol.Release, uintptr(unsafe.Pointer(gp)))
	synchronise(gp, protocol.Acquire, uintptr(unsafe.Pointer(gp)))
}

// rptEnd is called on the system stack when a goroutine has returned.
func rptEnd(gp *g) { logEdge(gp, entryEnd, 0) }

// rptSweep is called before the unmarked objects of a span are freed.
func rptSweep(s *mspan) {
	bits, run := s.markBitsForBase(), uintptr(0)
	for i := uintptr(0); i <= uintptr(s.nelems); i++ {
		if i < uintptr(s.nelems) && !bits.isMarked() {
			run += s.elemsize
		} else if run > 0 {
			logFree(s.base()+i*s.elemsize-run, run)
			run = 0
		}
		bits.advance()
	}
	// What a sweep frees was dead when the collection ended, so emptying the filters once since then is enough.
	if window.cycle.Load() != s.sweepgen {
		window.cycle.Store(s.sweepgen)
	}
	outdateLogs()
}

// rptFreeNow is called when an object is freed without a sweep.
func rptFreeNow(p unsafe.Pointer, size uintptr) {
	logFree(uintptr(p), size)
	window.cycle.Add(1 << 16)
	outdateLogs()
}

func logFree(addr, size uintptr) {
	if l, number := orderedLog(); l != nil {
		l.appendOrdered(entryFree, number, uint64(size), uint64(addr))
	}
}

// outdateLogs makes every P take a ticket before its next access.
// So accesses to what is allocated next follow the entries that freed its memory.
func outdateLogs() { window.state.Add(1 << 32) }
