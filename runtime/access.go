package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// The filter drops repeats of an access: until the goroutine's next release they tell nothing new.
// It holds a hash of each access, salted with the log's generation. A collision only loses an access.
const filterSize = 1 << 13

//go:nosplit
func (l *log) filterSlot(addr uintptr) *uint64 {
	return &l.filter[(addr>>3+addr>>13+addr*(filterSize/8))%filterSize]
}

//go:nosplit
func (l *log) filterKey(addr uintptr, op uint32) uint64 {
	return uint64(addr)<<16 ^ l.generation ^ uint64(op)
}

// repeats reports whether the filter holds this access, or a write of the same bytes.
//
//go:nosplit
func (l *log) repeats(addr uintptr, op uint32) bool {
	return (*l.filterSlot(addr)^l.filterKey(addr, op))&(^uint64(protocol.Write)|uint64(op)) == 0
}

//go:nosplit
func (l *log) forgetRepeats() { l.generation += 0x9e3779b97f4a7c16 } // even, to leave the bit of a write alone

// currentLog returns the log that gp can append accesses to at once, or nil.
//
//go:nosplit
func currentLog(gp *g) *log {
	if l := logAt(gp.rpt.log); l != nil && l.isCurrent(gp) {
		return l
	}
	return nil
}

// isCurrent is written without branches, which the hot path gains by.
//
//go:nosplit
func (l *log) isCurrent(gp *g) bool {
	return uint64(l.owner^gp.m.p)|(l.ticket^gp.rpt.ticket)|uint64(l.state^window.state.Load())|uint64(uint32(l.credit-1)>>31) == 0
}

//go:nosplit
func onStack(gp *g, addr uintptr) bool { return addr-gp.stack.lo < gp.stack.hi-gp.stack.lo }

// admit is the slow path of currentLog, and the place where a gate's spent lease is renewed.
//
//go:nosplit
//go:noinline
func admit(gp *g) *log {
	if gp != gp.m.curg || gp.syscallsp != 0 {
		return nil // a timer's function on the system stack, or the middle of a system call
	}
	var addr uintptr
	systemstack(func() {
		renewLease(gp)
		if gp.rpt.ignore > 0 {
			return
		}
		l := ready()
		state := window.state.Load()
		if l == nil || !isOpen(state) {
			return
		}
		if l.ticket != gp.rpt.ticket || l.state != state {
			if cycle := window.cycle.Load(); l.ticket != gp.rpt.ticket || uint32(l.state) != uint32(state) || l.cycle != cycle {
				l.cycle = cycle
				l.forgetRepeats()
			}
			l.ticket = l.appendOrdered(entrySwitch, uint32(state), threadOf(gp), uint64(gp.gopc))
			l.state, l.wideState, gp.rpt.ticket = state, -1, l.ticket
			if l.wide && l.spell == window.spell.Load() {
				l.wideState = state
			}
		}
		addr = uintptr(unsafe.Pointer(l))
		gp.rpt.log = addr
	})
	return logAt(addr)
}

// rptAccess is the hot path of a window: [observe], for an op that is a constant.
//
//go:nosplit
//go:noinline
//rpt:linkname rptAccess
func rptAccess(p unsafe.Pointer, name string, op uintptr) bool {
	gp := getg()
	addr, short := uintptr(p)+op>>protocol.OffsetShift, uint32(uint16(op))
	// Until another goroutine takes a log over, its filter holds for this one, on any P.
	if l := logAt(gp.rpt.log); l != nil && p != nil && l.ticket == gp.rpt.ticket && l.wideState == window.state.Load() && l.credit > 0 {
		if l.repeats(addr, short) || onStack(gp, addr) {
			l.credit--
			return true
		}
		if l.owner == gp.m.p {
			l.credit--
			l.appendAccess(addr, short, name)
			return true
		}
	}
	if p == nil {
		return !rptRenew()
	}
	if gp.rpt.allowance|gp.rpt.cold == 0 && !isWide() && !onTrail(addr, short) {
		skip(gp)
		return window.breadth.Load() == focused // a later term may be on the trail
	}
	return observe(addr, uintptr(short>>protocol.SizeShift), short&(protocol.Write|protocol.Atomic), name)
}

// observe logs an access by the calling goroutine.
//
//go:nosplit
//go:noinline
func observe(addr, size uintptr, kind uint32, name string) bool {
	const most = 1 << 29 // what an op can hold
	gp := getg()
	if !isWide() && !wanted(gp, addr, kind, name) {
		return false
	}
	for ; ; addr, size = addr+most, size-most {
		l := currentLog(gp)
		if l == nil {
			if l = admit(gp); l == nil {
				return false
			}
		}
		l.credit--
		op := uint32(min(size, most))<<protocol.SizeShift | kind
		if size > 0 && addr != 0 && !onStack(gp, addr) && !l.repeats(addr, op) {
			l.appendAccess(addr, op, name)
		}
		if size <= most {
			return true
		}
	}
}

// appendAccess appends an access by the caller of its caller.
//
//go:nosplit
//go:noinline
func (l *log) appendAccess(addr uintptr, op uint32, name string) {
	gp := getg()
	if !l.hasRoom() && admit(gp) == nil {
		return
	}
	*l.filterSlot(addr) = l.filterKey(addr, op)
	if d := &firstmoduledata; addr-d.types < d.etypes-d.types { // reflection reads these a lot, and nothing writes them
		return
	}
	var pc uintptr
	if hasFramePointers {
		fp := callerFrame(getfp())
		pc = returnAddress(fp)
		l.followFrames(gp, callerFrame(fp))
	} else {
		systemstack(func() { l.unwind(gp) })
	}
	e := l.at(l.next) // set field by field: a copy of the whole would stall on these stores
	e.kind, e.small, e.depth, e.wide = entryAccess, uint8(op)&(protocol.Write|protocol.Atomic), uint16(l.depth), op>>protocol.SizeShift
	e.a, e.b = uint64(addr), uint64(pc)
	e.c = uint64(uintptr(unsafe.Pointer(unsafe.StringData(name)))) | uint64(len(name))<<nameSizeShift
	l.publish()
}

//go:nosplit
//rpt:linkname rptRange
func rptRange(p unsafe.Pointer, n int, name string, op uintptr) bool {
	swept := op&protocol.EachAnEvent != 0
	if swept && n >= longSweep {
		markExact()
	}
	ok := n >= 0 && observe(uintptr(p), uintptr(n)*(op>>protocol.SizeShift), uint32(op&protocol.Write), name)
	if l := currentLog(getg()); l != nil && l.wide && swept {
		l.credit -= int32(min(n-1, 1<<30))
		l.meter.exact = l.meter.exact || n >= longSweep
	}
	return ok
}

//go:nosplit
//rpt:linkname rptAppend
func rptAppend(p unsafe.Pointer, length, capacity, n int, name string, size uintptr) bool {
	if n < 0 { // from append(s, make([]T, n)...), which is about to panic
		return false
	} else if n > capacity-length { // the elements are copied to a new array, which nobody else has
		return observe(uintptr(p), uintptr(length)*size, protocol.Read, name)
	}
	return observe(uintptr(p)+uintptr(length)*size, uintptr(n)*size, protocol.Write, name)
}

// dataOf returns the pointer in an interface value.
//
//go:nosplit
func dataOf(x any) uintptr { return (*[2]uintptr)(unsafe.Pointer(&x))[1] }

// rptMap logs a map as the first byte of its header.
//
//go:nosplit
//rpt:linkname rptMap
func rptMap(m any, name string, kind uintptr) bool {
	return observe(dataOf(m), 1, uint32(kind), name)
}

//go:nosplit
//rpt:linkname rptRenew
func rptRenew() bool {
	rptPay()
	return true
}

//go:nosplit
//rpt:linkname rptPay
func rptPay() bool {
	if !isWide() {
		skip(getg())
	}
	return window.breadth.Load() < focused
}
