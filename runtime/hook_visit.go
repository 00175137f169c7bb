package runtime

import (
	"unsafe"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/tape"
	"github.com/rpt/rpt/runtime/internal/sys"
)

// rptVisitPortably is called when a site's gate is open, or the lease has run out. It reports whether to run the rest of the hook.
//
//go:nosplit
//go:noinline
func rptVisitPortably(gate *aim.Gate, op uintptr) bool {
	if tapes {
		onTape(getg(), tape.Visit, 0, sys.GetCallerPC(), op, uint32(uintptr(unsafe.Pointer(gate))))
	}
	if gate.Settled() && isWide() {
		return true
	}
	gp := getg()
	r := &gp.rpt.aimed
	if gate.Shut && !isWide() {
		r.Allowance = 0
		return skip(gp) || r.Deep > 0
	}
	if number := gate.Number(); number != 0 && isAimed() && gp.rptLease >= 0 && r.Cost < aim.ChargeAt {
		if s := sites.At(number); s.Watched && !s.IsSpot() && !s.Armed() && s.HasVisits() {
			return r.Pass(s, number, int16(op>>protocol.SiteTermsShift)) || isWide()
		}
	}
	if gp != gp.m.curg || gp.syscallsp != 0 || gp.stackguard0 == stackFork {
		return false
	}
	var logs bool
	addr, pc := uintptr(unsafe.Pointer(gate)), sys.GetCallerPC()
	systemstack(func() { logs = visit(gp, offheap.At[aim.Gate](addr), op, pc) })
	if logs && r.IsToBeHeld() {
		maybeHold(nil)
	}
	return logs
}

// visit is the slow path of rptVisit. It runs on the system stack.
func visit(gp *g, gate *aim.Gate, op, pc uintptr) (logs bool) {
	renewLease(gp)
	payForAiming(gp)
	if gate.Number() == 0 && !register(gate, pc, op&protocol.SiteOwn != 0) {
		shutSite(gate, nil)
	}
	number := gate.Number()
	if number == 0 {
		return isWide()
	}
	s := sites.At(number)
	if checksInvariants {
		invariant(s.Gate() == gate, "a gate has another's record")
	}
	if aiming.on.Load() && gp.rpt.ignore == 0 {
		logs = pass(gp, number, op)
	}
	wide := isWide()
	if !s.Watched && (wide || logs && isAimed()) {
		if s.Watched = true; s.Own {
			ownSites.watched.Add(1)
		}
	}
	switch {
	case logs && s.HasVisits(), listens(s):
	case wide:
		gate.Settle()
	default:
		shutSite(gate, s)
	}
	return logs || wide
}

// pass reports whether aiming wants the accesses of a site that gp has come to.
func pass(gp *g, number uint32, op uintptr) bool {
	a, s, r, terms := aimer(), sites.At(number), &gp.rpt.aimed, int16(op>>protocol.SiteTermsShift)
	armed := s.Armed() && !a.OnlyFocus
	if armed {
		wake(gp, number, op&protocol.SiteCalls != 0)
	}
	if s.IsSpot() {
		now := nanotime()
		wanted := a.Focus(r, number, callerOf(gp), terms, now)
		if !a.Listens(s) {
			wakeReporterBy(now - now%tick + tick)
		}
		if steer(now); wanted {
			return true
		}
	}
	if !isAimed() || a.OnlyFocus {
		s.Forgo(armed)
	}
	return r.Pass(s, number, terms)
}

func listens(s *aim.Site) bool { return s.IsSpot() && aiming.on.Load() && aimer().Listens(s) }

// wake lets an armed site make its claim.
func wake(gp *g, number uint32, calls bool) {
	now := nanotime()
	claim := aimer().Wake(&gp.rpt.aimed, number, now, calls, !aiming.forked)
	wakeReporterBy(now - now%tick + tick)
	if claim == aim.Refused {
		counters[printer.SkippedBudget].Add(1)
	} else if claim != aim.None {
		steer(now)
	}
}

// shutSite shuts a gate, unless a reason to have it open has just come up. s is its record, if it has one.
func shutSite(gate *aim.Gate, s *aim.Site) {
	gate.Close()
	if isWide() || s != nil && aiming.on.Load() && (s.Armed() && !aimer().OnlyFocus || s.HasVisits() || listens(s)) {
		gate.Open()
	} else if s != nil && s.Reopened {
		s.Reopened = false
		funds.Random.Spend(budget.ShutCost)
	}
}
