package runtime

import (
	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/protocol"
)

// Outside a wide window, these choose the accesses to log.

// skipBatch is how many skipped accesses are charged for at once.
const skipBatch = 128

// wanted reports whether to log an access outside a wide window, and whether it is to shared memory by a goroutine that asked for the window.
//
//go:nosplit
func wanted(gp *g, addr uintptr, kind uint32) (ok, claimed bool) {
	r := &gp.rpt
	switch {
	case r.cold > 0 && isOpen(window.state.Load()):
		r.cold--
		if onStack(gp, addr) || kind&protocol.Atomic != 0 {
			break
		}
		leaveTrail(gp, addr, kind)
		return true, true
	case r.allowance > 0:
		r.cold = 0
		r.allowance--
	default:
		r.cold = 0
		if !onTrail(addr, kind) {
			return skip(gp), false
		}
		r.skipped += aim.TrailSkips
		skip(gp)
	}
	return true, false
}

// skip accounts for a gate that was open for nothing, and renews the lease. It returns false.
//
//go:nosplit
//go:noinline
func skip(gp *g) bool {
	gp.rpt.skipped++
	if (gp.rpt.skipped >= skipBatch || gp.rptLease < 0) && gp == gp.m.curg && gp.syscallsp == 0 && gp.stackguard0 != stackFork {
		systemstack(func() {
			renewLease(gp)
			if gp.rpt.skipped >= skipBatch {
				chargeSkips(gp)
			}
		})
	}
	return false
}

func chargeSkips(gp *g) {
	gp.rpt.skipped = 0
	if window.breadth.Load() == deep {
		funds.Aimed.Spend(skipBatch * budget.SkipCost)
		if aiming.window.Skipped(skipBatch * budget.SkipCost) {
			checkAim()
		}
	}
}

// onTrail reports whether an access may race with one on the trail. Such an access is worth logging wherever it is made, while the window is deep.
//
//go:nosplit
func onTrail(addr uintptr, kind uint32) bool {
	return window.breadth.Load() == deep && trail.Has(addr, uintptr(kind&protocol.Write))
}

//go:nosplit
func leaveTrail(gp *g, addr uintptr, kind uint32) {
	met := trail.Leave(aiming.window.Claimed, uint32(gp.goid), gp.rpt.site, addr, uintptr(kind&protocol.Write))
	if met != 0 && window.breadth.Load() == deep {
		siteAt(int(met-1)).met, siteAt(int(gp.rpt.site-1)).met = true, true
	}
}
