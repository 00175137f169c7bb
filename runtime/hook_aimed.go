package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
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
		maybeHold(p, o.urgent)
		o.addr, o.mayHold = uintptr(p), false
		systemstack(func() { o.take(gp) })
	}
}

// An offer is an access for aiming to look at.
type offer struct {
	addr, size uintptr
	name       uint64
	pc, fp     uintptr // its stack, if that is not the goroutine's
	label      protocol.Label
	kind       uint8
	source     aim.Source

	mayHold, urgent bool // mayHold stays set if a hold is due. The access is then not logged yet.
}

// take runs on the system stack.
func (o *offer) take(gp *g) {
	a, r, access := aimer(), &gp.rpt.aimed, describeAccess(gp, o.addr, o.size, o.kind)
	var v aim.Verdict
	if gp.rpt.ignore == 0 {
		v = a.Consider(r, &access, o.label, o.source, (o.label != 0 || r.Claim != aim.None) && isOld(o.addr))
	}
	if v.Steer {
		steer(nanotime())
	}
	if stage := hold.ForRead + hold.Stage(o.kind&protocol.Write); o.mayHold && v.Hold && stage > r.Owed {
		r.Owed, o.urgent = stage, v.Urgent
	}
	if o.mayHold = o.mayHold && r.Owed != 0 && r.Claim != aim.None && !r.Locks.Any(); o.mayHold {
		return
	}
	if v.Log {
		logAimed(gp, &access, o.name, o.pc, o.fp)
	}
	payForAiming(gp)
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
