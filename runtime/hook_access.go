package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/tape"
	"github.com/rpt/rpt/runtime/lease"
)

// rptAccessPortably is the hot path of a window: [observe], for an op that is a constant.
//
//go:nosplit
//go:noinline
func rptAccessPortably(p unsafe.Pointer, name string, op uintptr) bool {
	addr, short := uintptr(p)+op>>protocol.OffsetShift, uint32(uint16(op))
	gp := getg()
	if c := checkerAt(gp.rpt.checker); !tapes && c != nil && p != nil && gp.rpt.aimed.Allowance|gp.rpt.aimed.Deep == 0 {
		if c.goroutine == uintptr(unsafe.Pointer(gp)) && c.wideState == window.state.Load() && c.quota > 0 {
			if checksInvariants {
				invariant(c == checkerOf(gp) || gp.syscallsp != 0, "a goroutine keeps the checker of another P")
			}
			if c.quota--; !c.repeats(addr, short, c.salt) && !onStack(gp, addr) {
				c.check(addr, short, name)
			}
			return true
		}
	}
	if p == nil {
		return !rptRenew()
	}
	p = unsafe.Add(p, op>>protocol.OffsetShift)
	size, kind := uintptr(short>>protocol.SizeShift), short&(protocol.Write|protocol.Atomic)
	switch r := &gp.rpt.aimed; {
	case isWide():
		return observe(p, size, kind, name)
	case r.Allowance|r.Deep != 0 || isDeep() && aimer().Trail.Has(addr):
		observeAimed(p, size, kind, name)
		if gp.rptLease >= 0 && r.Cost < aim.ChargeAt {
			return isWanted(gp)
		}
	}
	return skip(gp) || isWanted(gp) // a later term may be on the trail
}

// observe checks an access by the calling goroutine. It takes a pointer, since the goroutine may be held first.
//
//go:nosplit
//go:noinline
func observe(p unsafe.Pointer, size uintptr, kind uint32, name string) bool {
	gp := getg()
	if tapes && p != nil && (size > 0 || protocol.LabelOf(name)&protocol.Lent != 0) && !onStack(gp, uintptr(p)) {
		onTape(gp, tape.Access, uint8(kind), uintptr(p), size, uint32(protocol.LabelOf(name)))
	}
	if isWanted(gp) {
		observeAimed(p, size, kind, name)
	} else {
		gp.rpt.aimed.Deep = 0
	}
	if !isWide() {
		return skip(gp) || isWanted(gp)
	}
	if size-1 < shortSize {
		return rptAccessWide(p, name, size<<protocol.SizeShift|uintptr(kind))
	}
	return observeWide(uintptr(p), size, kind, name)
}

// shortSize is the most bytes that an op with an offset can have.
const shortSize = 1<<(protocol.OffsetShift-protocol.SizeShift) - 1

// rptAccessWidePortably is observeWide for an op with no offset.
//
//go:nosplit
func rptAccessWidePortably(p unsafe.Pointer, name string, op uintptr) bool {
	return observeWide(uintptr(p), op>>protocol.SizeShift, uint32(op&(protocol.Write|protocol.Atomic)), name)
}

//go:nosplit
//go:noinline
func observeWide(addr, size uintptr, kind uint32, name string) bool {
	const most = 1 << 29 // what an op can hold
	gp := getg()
	for ; ; addr, size = addr+most, size-most {
		c := currentChecker(gp)
		if c == nil {
			if c = admit(gp); c == nil {
				return false
			}
		}
		c.quota--
		op := uint32(min(size, most))<<protocol.SizeShift | kind
		if size > 0 && addr != 0 && !onStack(gp, addr) && !c.repeats(addr, op, c.salt) {
			c.check(addr, op, name)
		}
		if size <= most {
			return true
		}
	}
}

//go:nosplit
func rptRangePortably(p unsafe.Pointer, n int, name string, op uintptr) bool {
	swept := op&protocol.EachAnEvent != 0
	if swept && n >= longSweep {
		markExact()
	}
	ok := n >= 0 && observe(p, uintptr(n)*(op>>protocol.SizeShift), uint32(op&protocol.Write), name)
	if c := currentChecker(getg()); c != nil && c.wide && swept {
		c.quota -= int32(min(n-1, 1<<30))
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

// rptMapPortably checks a map as the first byte of its header.
//
//go:nosplit
func rptMapPortably(m any, name string, kind uintptr) bool {
	if p := dataOf(m); !tapes && p != nil && isWide() && !isWanted(getg()) {
		return rptAccessWide(p, name, 1<<protocol.SizeShift|kind)
	}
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
	return lease.RptGate.Shut
}
