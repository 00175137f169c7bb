package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/runtime/internal/sys"
)

// rptVisit is called when a site's gate is open, or the lease has run out. It reports whether to run the rest of the hook.
//
//go:nosplit
//go:noinline
//rpt:linkname rptVisit
func rptVisit(gate *siteGate, op uintptr) bool {
	breadth := window.breadth.Load()
	if breadth == wide && gate.high&settledBit != 0 {
		return true
	}
	gp := getg()
	// Threads that race on a site's count only make it less exact.
	if gate.high&settledBit != 0 && breadth != shut && gp.rptLease >= 0 {
		if s := gate.record(); s != nil && (s.visits > 0 || gp.rpt.cold > 0) {
			s.visits -= min(s.visits, 1)
			allow(gp, op)
			return true
		} else if gate.shut {
			return skip(gp)
		}
	}
	if gp != gp.m.curg || gp.syscallsp != 0 || gp.stackguard0 == stackFork {
		return false
	}
	var logs, asked bool
	addr, pc := uintptr(unsafe.Pointer(gate)), sys.GetCallerPC()
	systemstack(func() { logs, asked = visit(gp, offheap.At[siteGate](addr), op, pc) })
	if asked && op&protocol.SiteCalls != 0 {
		maybeHold(nil, hold.AtEntry)
	}
	return logs
}

// allow lets gp log the accesses of a hook, and a few more for the atomics and the library calls that follow.
//
//go:nosplit
func allow(gp *g, op uintptr) {
	more := int16(aim.NarrowExtra)
	if window.breadth.Load() == deep {
		more = aim.DeepExtra
	}
	gp.rpt.allowance = max(gp.rpt.allowance, int16(op>>protocol.SiteTermsShift)+more)
}

// visit is the slow path of rptVisit. It runs on the system stack.
func visit(gp *g, gate *siteGate, op, pc uintptr) (logs, asked bool) {
	renewLease(gp)
	if gate.shut && !isOpen(window.state.Load()) {
		return false, false // only the lease had run out
	}
	lockControl()
	s := gate.record()
	if s == nil {
		if s = gate.register(pc, op&protocol.SiteOwn != 0); s == nil {
			gate.shut = true
			unlockControl()
			return false, false
		}
	}
	if checksInvariants {
		invariant(s.gate == uintptr(unsafe.Pointer(gate)), "a gate has another's record")
	}
	if s.Armed() {
		if s.met {
			s.met = false
			s.Meet()
		}
		now := nanotime()
		claim := s.Visit(aim.TicksAt(now), s.own, op&protocol.SiteWrites != 0, &aiming.random)
		aiming.calendar.Add(aim.TicksAt(now), uint32(gate.index()), &s.Site)
		wakeReporterBy(aimingDue(now))
		asked = askForWindow(gp, gate.index(), claim)
	}
	logs = isWide() || isOpen(window.state.Load()) && (s.visits > 0 || gp.rpt.cold > 0)
	gate.shut = !logs
	if logs {
		s.visits -= min(s.visits, 1)
		allow(gp, op)
		if !s.watched && s.own {
			sites.watched++
		}
		s.watched = true
		gate.high |= settledBit
	} else if s.watched {
		chargeSites(budget.VisitCost)
	}
	unlockControl()
	return logs, asked
}
