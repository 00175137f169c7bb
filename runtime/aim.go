package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/schedule"
)

// One side of a rare race is nearly always code that rarely runs, so such code asks for a window.
// The window is narrow: it logs every edge, but few accesses, and so can stay open for as long as the
// other side may take to come. For a moment after each claim it is focused: the standard library's gates
// are open too, for the goroutine that asked. Like any window it has all its edges, so its reports need no further proof.

// aiming is the state of the aimed window. control.lock guards it.
var aiming struct {
	breadth  uint32 // shut, narrow or focused
	deadline int64
	claimed  int64        // when a claim was last met
	waiting  int          // the number of a site whose claim waits for a second goroutine
	floor    int64        // the balance at which its purse is empty
	focus    atomic.Int64 // what the focus may yet cost
	reopened int64        // when the sites were last opened
	random   schedule.Random
	calendar aim.Calendar
	ticked   aim.Ticks // the reporter's
}

const (
	coldAccesses = 256   // that a goroutine logs after a claim, wherever it makes them
	focusPurse   = 100e3 // for each core in use
	trailSkips   = 8     // what logging an access on the trail costs
	skipBatch    = 128
	skipCost     = 5 // of an open gate whose access is not wanted
)

func isAiming() bool {
	t := &control.tuning
	return t.Aims() && t.Mode == options.Sample && !control.stopped && !control.whole
}

// askForWindow meets the claim of the site with a number, if the budget allows. The lock is held.
func askForWindow(gp *g, number int, claim aim.Claim) bool {
	if claim == aim.None || !isAiming() || gp.rpt.ignore > 0 {
		return false
	}
	// What a goroutine does before there is a second one is ordered before all the rest.
	if peakGoroutines() < 2 {
		aiming.waiting = number
		return false
	}
	s, floor := siteAt(number-1), int64(-1<<62)
	length := s.Length(claim, &aiming.random)
	if control.tuning.Budget > 0 {
		earn()
		purse := aim.Purse(claim, budget.aimed.balance(), budget.cores, &aiming.random)
		if purse == 0 {
			counters[printer.SkippedBudget].Add(1)
			return false
		}
		floor = budget.aimed.balance() - purse
	} else {
		length = aim.Long
	}
	if aiming.breadth == shut {
		counters[printer.WindowsAimed].Add(1)
		counters[printer.Windows].Add(1)
		aiming.floor, aiming.deadline = floor, 0
	}
	s.Served()
	aiming.claimed = nanotime()
	wakeReporterBy(aiming.claimed + tick)
	aiming.floor, aiming.deadline = min(aiming.floor, floor), max(aiming.deadline, aiming.claimed+length+control.tuning.Hold)
	gp.rpt.cold, gp.rpt.claim, gp.rpt.site = coldAccesses, claim, uint32(number)
	focus(1)
	return true
}

// askAtFirstFork meets the last claim that the program made while it had one goroutine, now that it starts another.
func askAtFirstFork(parent *g) {
	lock(&control.lock)
	if number := aiming.waiting; number != 0 && peakGoroutines() >= 2 {
		aiming.waiting = 0
		askForWindow(parent, number, aim.Early)
	}
	unlock(&control.lock)
}

// focus opens all gates, for the given number of focus purses. The lock is held.
func focus(purses float64) {
	const often = 1e6
	if now := nanotime(); now-aiming.reopened > often {
		if aiming.reopened = now; window.breadth.Load() != shut {
			openSites()
		}
	}
	aiming.focus.Store(max(aiming.focus.Load(), int64(purses*focusPurse*budget.cores)))
	aiming.breadth = focused
	setGates()
}

// checkAim narrows or ends the aimed window when that is due.
func checkAim() {
	lock(&control.lock)
	if aiming.breadth != shut {
		switch {
		case nanotime() > aiming.deadline || budget.aimed.balance() < aiming.floor || !isAiming():
			aiming.breadth = shut
		case aiming.focus.Load() <= 0:
			aiming.breadth = narrow
		}
		setGates()
	}
	unlock(&control.lock)
}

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
		r.skipped += trailSkips // so that the focus pays for it
		skip(gp)
	}
	return true, false
}

// skip accounts for a gate that was open for nothing, and renews the lease. It returns false.
//
//go:nosplit
//go:noinline
func skip(gp *g) bool {
	if gp.rpt.skipped++; (gp.rpt.skipped >= skipBatch || gp.rptLease < 0) && gp == gp.m.curg && gp.syscallsp == 0 && gp.stackguard0 != stackFork {
		systemstack(func() {
			if renewLease(gp); gp.rpt.skipped >= skipBatch {
				chargeSkips(gp)
			}
		})
	}
	return false
}

func chargeSkips(gp *g) {
	if gp.rpt.skipped = 0; window.breadth.Load() == focused {
		budget.aimed.spend(skipBatch * skipCost)
		if aiming.focus.Add(-skipBatch*skipCost) <= 0 {
			checkAim()
		}
	}
}

// tickAiming is called by the reporter whenever it wakes.
func tickAiming() {
	now := aim.TicksAt(nanotime())
	if now == aiming.ticked {
		return
	}
	aiming.ticked = now
	checkAim()
	if isAiming() {
		armSites(now)
	}
	if aiming.breadth != shut {
		refreshSites()
	}
}

// aimingDue returns when tickAiming next has work. The lock is held.
func aimingDue(now int64) int64 {
	ticks := aim.TicksAt(now)
	number, due := aiming.calendar.Next()
	if aiming.breadth != shut {
		due = ticks
	} else if number == 0 || !isAiming() {
		return never
	}
	return now - now%tick + int64(max(due-ticks, 1))*tick
}
