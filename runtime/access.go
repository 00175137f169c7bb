package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/runtime/internal/sys"
)

// The filter drops repeats of an access: until the goroutine's next release they tell nothing new.
// It holds a hash of each access, salted with the goroutine's ticket and the window's state. A collision only loses an access.
const maxFilter = 1 << 13

//go:nosplit
func (c *checker) filterSlot(addr uintptr) *uint64 {
	return offheap.At[uint64](uintptr(unsafe.Pointer(&c.filter)) + (addr>>3^addr*(maxFilter/8))&c.filterMask*8)
}

// saltOf is even, to leave the bit of a write alone.
//
//go:nosplit
func saltOf(ticket uint64, state int64) uint64 { return ticket ^ uint64(state*0x6b43a9b6) }

//go:nosplit
func filterKey(addr uintptr, op uint32, salt uint64) uint64 {
	return uint64(addr)<<16 ^ salt ^ uint64(op)
}

// repeats reports whether the filter holds this access, or a write of the same bytes.
//
//go:nosplit
func (c *checker) repeats(addr uintptr, op uint32, salt uint64) bool {
	return (*c.filterSlot(addr)^filterKey(addr, op, salt))&(^uint64(protocol.Write)|uint64(op)) == 0
}

// currentChecker returns the checker that can take gp's accesses at once, or nil.
//
//go:nosplit
func currentChecker(gp *g) *checker {
	if c := checkerOf(gp); c != nil && c.ticket == gp.rpt.ticket && c.state == window.state.Load() && c.credit > 0 {
		return c
	}
	return nil
}

//go:nosplit
func onStack(gp *g, addr uintptr) bool { return addr-gp.stack.lo < gp.stack.hi-gp.stack.lo }

// admit is the slow path of currentChecker, and the place where a gate's spent lease is renewed.
//
//go:nosplit
//go:noinline
func admit(gp *g) *checker {
	if gp != gp.m.curg || gp.syscallsp != 0 {
		return nil // a timer's function on the system stack, or the middle of a system call
	}
	var addr uintptr
	systemstack(func() {
		if renewLease(gp); gp.rpt.ignore > 0 {
			return
		}
		c := ready()
		if c == nil {
			return
		}
		// If the window has just changed, this access is still of the old one, and the next comes back here.
		state := window.state.Load()&^(1<<32-1) | int64(c.window)
		if c.ticket != gp.rpt.ticket || c.state != state {
			t := c.threadOf(gp)
			if t == nil {
				return
			}
			c.worker.Run(t)
			if c.state, c.wideState = state, -1; c.wide && c.spell == window.spell.Load() {
				c.wideState = state
			}
			c.newTicket(gp)
		}
		addr = uintptr(unsafe.Pointer(c))
	})
	return checkerAt(addr)
}

// rptAccess is the hot path of a window: [observe], for an op that is a constant.
//
//go:nosplit
//go:noinline
//rpt:linkname rptAccess
func rptAccess(p unsafe.Pointer, name string, op uintptr) bool {
	addr, short := uintptr(p)+op>>protocol.OffsetShift, uint32(uint16(op))
	if pp := getg().m.p; pp != 0 {
		if c := checkerOn(pp); c != nil && c.credit > 0 {
			// Only a wide window puts this salt into the filter.
			state := window.state.Load()
			if c.repeats(addr, short, saltOf(getg().rpt.ticket, state)) {
				c.credit--
				return true
			}
			if uint64(c.wideState^state)|(c.ticket^getg().rpt.ticket) == 0 && p != nil {
				if c.credit--; !onStack(getg(), addr) {
					c.check(addr, short, name)
				}
				return true
			}
		}
	}
	gp := getg()
	if p == nil {
		return !rptRenew()
	}
	if gp.rpt.allowance|gp.rpt.cold == 0 && !isWide() && !onTrail(addr, short) {
		skip(gp)
		return window.breadth.Load() == focused // a later term may be on the trail
	}
	return observe(unsafe.Add(p, op>>protocol.OffsetShift), uintptr(short>>protocol.SizeShift), short&(protocol.Write|protocol.Atomic), name)
}

// observe checks an access by the calling goroutine. It takes a pointer, since the goroutine may be held first.
//
//go:nosplit
//go:noinline
func observe(p unsafe.Pointer, size uintptr, kind uint32, name string) bool {
	const most = 1 << 29 // what an op can hold
	gp, addr := getg(), uintptr(p)
	if !isWide() {
		ok, claimed := wanted(gp, addr, kind)
		if !ok {
			return false
		}
		// The runtime's own accesses have no name. An empty one may point past its object.
		if claimed && name != "" && size > 0 {
			maybeHold(p, hold.ForRead+hold.Stage(kind&protocol.Write))
		}
	}
	for ; ; addr, size = addr+most, size-most {
		c := currentChecker(gp)
		if c == nil {
			if c = admit(gp); c == nil {
				return false
			}
		}
		c.credit--
		op := uint32(min(size, most))<<protocol.SizeShift | kind
		if size > 0 && addr != 0 && !onStack(gp, addr) && !c.repeats(addr, op, c.salt) {
			c.check(addr, op, name)
		}
		if size <= most {
			return true
		}
	}
}

// check gives the engine an access by the caller of its caller.
//
//go:nosplit
//go:noinline
func (c *checker) check(addr uintptr, op uint32, name string) {
	gp := getg()
	*c.filterSlot(addr) = filterKey(addr, op, c.salt)
	if d := &firstmoduledata; addr-d.types < d.etypes-d.types || gp.syscallsp != 0 { // reflection reads types a lot, and nothing writes them
		return
	}
	size, kind, glance := uint64(op>>protocol.SizeShift), live.Kind(op&(protocol.Write|protocol.Atomic)), live.Glance{}
	if !recorder.enabled {
		if glance = c.worker.Look(uint64(addr), size, kind); glance.Repeats() {
			return
		}
		sys.Prefetch(glance.Cell(uint64(addr)) + 64) // the next fields are likely to follow
	}
	var pc uintptr
	if hasFramePointers {
		fp := callerFrame(getfp())
		pc = returnAddress(fp) - accessSkew
		if context := c.quickContext(gp, callerFrame(fp), pc); context != 0 && c.worker.Stamp(glance, uint64(addr), size, context) {
			return
		}
	}
	c.checkSlowly(addr, op, pc, packName(name))
}

//go:nosplit
//go:noinline
func (c *checker) checkSlowly(addr uintptr, op uint32, pc uintptr, name uint64) {
	gp := getg()
	systemstack(func() {
		if !hasFramePointers {
			c.unwind(gp)
		}
		if caller, ok := c.context(); ok {
			c.access(gp, addr, op, c.worker.Child(caller, pc, name))
		}
	})
}

// access is the end of the slow path. It runs on the system stack.
func (c *checker) access(gp *g, addr uintptr, op uint32, context live.Context) {
	size, kind := uint64(op>>protocol.SizeShift), live.Kind(op&(protocol.Write|protocol.Atomic))
	if context != 0 && c.provide() {
		if c.worker.Access(uint64(addr), size, kind, context); recorder.enabled {
			recorder.access(c, threadID(gp), uint64(addr), size, kind, context)
		}
	}
	if c.worker.Engine().Full() {
		c.ticket = noTicket // so that the next access replaces it
	}
}

//go:nosplit
//rpt:linkname rptRange
func rptRange(p unsafe.Pointer, n int, name string, op uintptr) bool {
	swept := op&protocol.EachAnEvent != 0
	if swept && n >= longSweep {
		markExact()
	}
	ok := n >= 0 && observe(p, uintptr(n)*(op>>protocol.SizeShift), uint32(op&protocol.Write), name)
	if c := currentChecker(getg()); c != nil && c.wide && swept {
		c.credit -= int32(min(n-1, 1<<30))
		c.meter.exact = c.meter.exact || n >= longSweep
	}
	return ok
}

//go:nosplit
//rpt:linkname rptAppend
func rptAppend(p unsafe.Pointer, length, capacity, n int, name string, size uintptr) bool {
	if n < 0 { // from append(s, make([]T, n)...), which is about to panic
		return false
	} else if n > capacity-length { // the elements are copied to a new array, which nobody else has
		return observe(p, uintptr(length)*size, protocol.Read, name)
	}
	return observe(unsafe.Add(p, uintptr(length)*size), uintptr(n)*size, protocol.Write, name)
}

// dataOf returns the pointer in an interface value.
//
//go:nosplit
func dataOf(x any) unsafe.Pointer { return (*[2]unsafe.Pointer)(unsafe.Pointer(&x))[1] }

// rptMap checks a map as the first byte of its header.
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
