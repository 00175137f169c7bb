package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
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
	floor    int64        // the balance at which its purse is empty
	focus    atomic.Int64 // what the focus may yet cost
	reopened int64        // when the sites were last opened
	random   schedule.Random

	ticked, forgiven int64 // the analyst's
}

const (
	aimedLength = 300e6 // after the last claim
	forgiveness = 120e9 // how often sites' counts of windows are halved

	coldAccesses = 256   // that a goroutine logs after a claim, wherever it makes them
	focusPurse   = 100e3 // for each core in use
	skipBatch    = 128
	skipCost     = 5 // of an open gate whose access is not wanted
)

func isAiming() bool {
	t := &control.tuning
	return t.Aims() && t.Mode == options.Sample && !control.stopped && !control.whole
}

// askForWindow meets a site's claim, if the budget allows. The lock is held.
func askForWindow(gp *g, s *site, claim aim.Claim) {
	// What a goroutine does before there is a second one is ordered before all the rest.
	if claim == aim.None || !isAiming() || peakGoroutines() < 2 || gp.rpt.ignore > 0 {
		return
	}
	floor := int64(-1 << 62)
	if control.tuning.Budget > 0 {
		earn()
		purse := aim.Purse(claim, budget.aimed.balance(), budget.cores, &aiming.random)
		if purse == 0 {
			counters[printer.SkippedBudget].Add(1)
			return
		}
		floor = budget.aimed.balance() - purse
	}
	if aiming.breadth == shut {
		counters[printer.WindowsAimed].Add(1)
		counters[printer.Windows].Add(1)
		aiming.floor = floor
	}
	s.Served()
	aiming.floor, aiming.deadline = min(aiming.floor, floor), nanotime()+aimedLength
	gp.rpt.cold, gp.rpt.claim = coldAccesses, claim
	focus(1)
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

// wanted reports whether to log an access outside a wide window. It may first hold the goroutine.
//
//go:nosplit
func wanted(gp *g, addr uintptr, kind uint32, name string) bool {
	r := &gp.rpt
	switch {
	case r.cold > 0 && isOpen(window.state.Load()):
		if r.cold--; name != "" { // the runtime's own accesses have no name
			considerHold(gp, addr, kind)
		}
	case r.allowance > 0:
		r.cold = 0
		r.allowance--
	default:
		r.cold = 0
		return skip(gp)
	}
	return true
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

// tickAiming is called by the analyst whenever it wakes.
func tickAiming() {
	now := nanotime()
	if now-aiming.ticked < aim.Tick*0.9 {
		return
	}
	aiming.ticked = now
	if checkAim(); isAiming() {
		forgive := now-aiming.forgiven > forgiveness
		if tickSites(forgive); forgive {
			aiming.forgiven = now
		}
	}
}
