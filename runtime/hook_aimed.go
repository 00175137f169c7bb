package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/tape"
)

// These give aiming the accesses that it has asked for.

// isWanted reports whether aiming may want gp's next access.
//
//go:nosplit
func isWanted(gp *g) bool { return gp.rpt.aimed.Allowance > 0 || isDeep() }

// observeAimed is [observe] for aiming.
//
//go:nosplit
func observeAimed(p unsafe.Pointer, size uintptr, kind uint32, name string) {
	gp := getg()
	if source := aimer().Admit(&gp.rpt.aimed, uintptr(p), kind, protocol.LabelOf(name), isDeep()); source != aim.Nowhere {
		offerAccess(p, size, kind, name, source)
	} else {
		gp.rpt.aimed.Cost += budget.SkipCost
	}
}

// offerAccess has an access looked at, and logged if aiming says so. It takes a pointer, since the goroutine may be held first.
//
//go:nosplit
//go:noinline
func offerAccess(p unsafe.Pointer, size uintptr, kind uint32, name string, source aim.Source) {
	gp := getg()
	// An empty access may point past its object.
	if size == 0 || onStack(gp, uintptr(p)) || gp != gp.m.curg || gp.syscallsp != 0 || gp.stackguard0 == stackFork {
		return
	}
	// The runtime's own accesses have no name, and may be made under its locks.
	o := offer{addr: uintptr(p), size: size, kind: uint8(kind), name: packName(name), label: protocol.LabelOf(name), source: source, mayHold: name != ""}
	systemstack(func() { o.take(gp) })
	if o.mayHold {
		maybeHold(p)
		o.addr = uintptr(p)
		systemstack(func() { o.log(gp) })
	}
}

// An offer is an access for aiming to look at.
type offer struct {
	addr, size uintptr
	name       uint64
	pc, fp     uintptr // its stack, if that is not the goroutine's
	label      protocol.Label
	site       uint32
	field      uint16
	locks      uint16
	kind       uint8
	source     aim.Source

	mayHold    bool // stays set if a hold is due. The access is then not logged yet.
	logs, rare bool
}

// take runs on the system stack.
func (o *offer) take(gp *g) {
	if gp.rpt.ignore != 0 {
		o.mayHold = false
		return
	}
	r, access := &gp.rpt.aimed, describeAccess(gp, o.addr, o.size, o.kind)
	r.Role = roleOf(gp)
	var sight aim.Sight
	if o.source == aim.FromSite && o.label != 0 {
		sight = sightOf(gp, o.addr)
	} else if r.Claim == aim.Broad {
		sight.Old = isOld(o.addr)
	}
	v := aimer().Consider(r, &access, o.label, o.source, sight)
	if v.Steer {
		steer(nanotime())
	}
	o.site, o.field, o.locks, o.rare, o.logs = access.Site, access.Field, access.Locks, access.Rare, v.Log
	if o.mayHold = o.mayHold && r.IsToBeHeld(); !o.mayHold {
		o.log(gp)
	}
}

func (o *offer) log(gp *g) {
	if o.logs {
		access := describeAccess(gp, o.addr, o.size, o.kind)
		access.Site, access.Field, access.Locks, access.Rare = o.site, o.field, o.locks, o.rare
		logAimed(gp, &access, o.name, o.pc, o.fp)
	}
	payForAiming(gp)
}

// sightOf describes the memory at addr, and the locks that gp has.
func sightOf(gp *g, addr uintptr) aim.Sight {
	sight, r := aim.Sight{Old: isOld(addr)}, &gp.rpt.aimed
	aimer().Enter(r)
	if spanOfHeap(addr) == nil {
		addr = uintptr(unsafe.Pointer(gp))
	}
	for _, lock := range r.Locks.Known {
		if lock != 0 { // only its low bits are known, so it is taken to lie within 2 GiB of some other part of the heap
			sight.Held.Add(lock, lockClass(addr+uintptr(int32(lock&^hold.Shared-uint32(addr)))))
		}
	}
	return sight
}

// skip accounts for a gate that was open for nothing, and renews the lease. It returns false.
//
//go:nosplit
//go:noinline
func skip(gp *g) bool {
	gp.rpt.aimed.Cost += budget.SkipCost
	if (gp.rpt.aimed.Cost >= aim.ChargeAt || gp.rptLease < 0) && gp == gp.m.curg && gp.syscallsp == 0 && gp.stackguard0 != stackFork {
		systemstack(func() {
			renewLease(gp)
			payForAiming(gp)
		})
	}
	return false
}

// rptIntend tells aiming what the goroutine is about to reach: under the lock at an offset from p, or by reflection if p is nil.
//
//go:nosplit
//go:noinline
//rpt:linkname rptIntend
func rptIntend(p unsafe.Pointer, text string, offset uintptr) bool {
	gp, intent, lock := getg(), protocol.Intent(text), uintptr(0)
	if p != nil {
		lock = uintptr(p) + offset
	}
	if tapes {
		for i := range intent.Len() {
			onTape(gp, tape.Target, uint8(intent.Len()-1-i), lock, 0, uint32(intent.At(i)))
		}
	}
	r := &gp.rpt.aimed
	if r.Allowance <= 0 {
		return true
	}
	if r.Allowance--; r.Claim == aim.None || gp != gp.m.curg || gp.syscallsp != 0 || gp.stackguard0 == stackFork || gp.rpt.ignore != 0 {
		return true
	}
	systemstack(func() { intend(gp, lock, intent) })
	if r.IsToBeHeld() {
		maybeHold(nil)
	}
	return true
}

func intend(gp *g, lock uintptr, intent protocol.Intent) {
	r, sight := &gp.rpt.aimed, sightOf(gp, lock)
	if r.Role = roleOf(gp); lock == 0 {
		sight.Old = true
	} else {
		sight.Held.Add(0, lockClass(lock))
	}
	if aimer().Intend(r, lock, intent, sight) {
		steer(nanotime())
	}
}
