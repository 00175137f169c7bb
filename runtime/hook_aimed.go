package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/focus"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
	"github.com/rpt/rpt/internal/linked/tape"
	"github.com/rpt/rpt/runtime/internal/sys"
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
	// An empty access may point past its object, unless that is lent.
	if size == 0 && protocol.LabelOf(name)&protocol.Lent == 0 || onStack(gp, uintptr(p)) || gp != gp.m.curg || gp.syscallsp != 0 || gp.stackguard0 == stackFork {
		return
	}
	// The runtime's own accesses have no name, and may be made under its locks.
	o := offer{addr: uintptr(p), size: size, kind: uint8(kind), name: packName(name), label: protocol.LabelOf(name), source: source, mayHold: name != ""}
	systemstack(func() { o.takeAndPay(gp) })
	if o.mayHold {
		maybeHold(p)
		o.addr = uintptr(p)
		systemstack(func() {
			o.log(gp)
			payForAiming(gp)
		})
	}
}

// An offer is an access for aiming to look at.
type offer struct {
	addr, size uintptr
	name       uint64
	pc, fp     uintptr // its stack, if that is not the goroutine's
	label      protocol.Label
	place      focus.ID
	site       uint32
	field      uint16
	locks      uint16
	kind       uint8
	source     aim.Source

	mayHold    bool // stays set if a hold is due. The access is then not logged yet.
	logs, rare bool
}

// takeAndPay runs on the system stack.
func (o *offer) takeAndPay(gp *g) {
	if r := &gp.rpt.aimed; cheaprand()%budget.TimedLooks != 0 {
		o.take(gp)
	} else {
		before, watch := r.Cost, startWatch()
		o.take(gp)
		if price := int64(r.Cost - before); price > 0 {
			watch.stop(price, price*budget.TimedLooks)
		}
	}
	if !o.mayHold { // otherwise paying could shut the window that the hold is for
		payForAiming(gp)
	}
}

func (o *offer) take(gp *g) {
	if gp.rpt.ignore != 0 {
		o.mayHold = false
		return
	}
	r, access := &gp.rpt.aimed, describeAccess(gp, o.addr, o.size, o.kind)
	r.Role = roleOf(gp)
	if o.label != 0 && (o.source == aim.FromSite || o.source == aim.FromFocus) {
		learnName(accessNames[:], gp, o.name)
	}
	if focused.Active() && o.pc == 0 {
		o.place = placeOf(gp, o.addr, o.name, o.kind)
	}
	if o.place != 0 && o.source != aim.FromTrail {
		aimer().ConsiderFocused(r, &access, o.label, focused.Spent(o.place))
		o.logs = true
	} else {
		o.logs = o.consider(gp, &access)
	}
	o.site, o.field, o.locks, o.rare = access.Site, access.Field, access.Locks, access.Rare
	// A goroutine that is held for the focus is logged before that too, so the hold can end when its partner comes.
	if o.mayHold = o.mayHold && (r.IsToBeHeld() || o.place != 0 && r.Owed != 0 && isPatient()); !o.mayHold || o.place != 0 {
		o.log(gp)
		o.mayHold = o.mayHold && r.Owed != 0
	}
}

func (o *offer) consider(gp *g, access *sparse.Access) (logs bool) {
	var sight aim.Sight
	if o.source == aim.FromSite && o.label != 0 {
		sight = sightOf(gp, o.addr)
	} else if gp.rpt.aimed.Claim == aim.Broad {
		sight.Old = isOld(o.addr)
	}
	v := aimer().Consider(&gp.rpt.aimed, access, o.label, o.source, sight)
	if v.Steer {
		steer(nanotime())
	}
	return v.Log
}

func (o *offer) log(gp *g) {
	if o.logs && o.size > 0 {
		access := describeAccess(gp, o.addr, o.size, o.kind)
		access.Site, access.Field, access.Locks, access.Rare = o.site, o.field, o.locks, o.rare
		logAimed(gp, &access, o.name, o.place, o.pc, o.fp)
	}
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

// rptIntend announces a statement: the lock or atomic that it uses, and what it is about to reach under that lock, or by reflection if p is nil.
//
//go:nosplit
//go:noinline
//rpt:linkname rptIntend
func rptIntend(p unsafe.Pointer, text string, op uintptr) bool {
	gp := getg()
	intent, name, addr := protocol.SplitAnnounced(text, op)
	addr += uintptr(p)
	if tapes {
		for i := range intent.Len() {
			onTape(gp, tape.Target, uint8(intent.Len()-1-i), addr, 0, uint32(intent.At(i)))
		}
	}
	r := &gp.rpt.aimed
	allowed, isLock := r.Allowance > 0, p != nil && op&protocol.OnAtomic == 0
	if allowed {
		r.Allowance--
	}
	wanted := allowed && (r.IsFocused() || r.Claim != aim.None && intent != "")
	unnamed := isLock && !isNamed(lockNames[:], sys.GetCallerPC())
	if !wanted && !unnamed || gp != gp.m.curg || gp.syscallsp != 0 || gp.stackguard0 == stackFork || gp.rpt.ignore != 0 {
		return true
	}
	packed, pc := packName(name), sys.GetCallerPC()
	systemstack(func() {
		if unnamed {
			learnNameAt(lockNames[:], pc, packed)
		}
		switch {
		case !wanted:
		case r.IsFocused():
			announce(gp, addr, intent, packed, pc, op&protocol.OnAtomic != 0)
		default:
			intend(gp, addr, intent)
		}
	})
	if wanted && r.IsToBeHeld() {
		maybeHold(nil)
	}
	return true
}

// announce is intend for a spot. An atomic has no name of its own when it is logged, so its place is found here.
func announce(gp *g, addr uintptr, intent protocol.Intent, name uint64, pc uintptr, isAtomic bool) {
	if isAtomic {
		gp.rpt.announced, gp.rpt.announcedPlace = uint16(addr), focused.Match(callerAt(pc).user, 0, unpackName(name).String())
	}
	if !isAtomic || gp.rpt.announcedPlace != 0 {
		aimer().IntendFocused(&gp.rpt.aimed, addr, intent)
	}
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
