package runtime

import (
	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/schedule"
)

// One side of a rare race is nearly always code that rarely runs, so such code asks for a window.
// The window is narrow: it logs every edge, but few accesses, and so can stay open for as long as the
// other side may take to come. For a moment after each claim it is deep: the standard library's gates
// are open too, for the goroutine that asked. Like any window it has all its edges, so its reports need no further proof.

// aiming is the state of the aimed window. control.lock guards it.
var aiming struct {
	window   aim.Window
	waiting  int   // the number of a site whose claim waits for a second goroutine
	reopened int64 // when the sites were last opened
	random   schedule.Random
	calendar aim.Calendar
	ticked   aim.Ticks // the reporter's
}

var trail aim.Trail

func isAiming() bool {
	t := &tuning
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
	var within *budget.Budget
	if tuning.Budget > 0 {
		earn()
		within = &funds
	}
	now, was := nanotime(), aiming.window.Breadth
	if !aiming.window.Ask(now, &siteAt(number-1).Site, claim, tuning.Hold, within, &aiming.random) {
		counters[printer.SkippedBudget].Add(1)
		return false
	}
	if was == shut {
		counters[printer.WindowsAimed].Add(1)
		counters[printer.Windows].Add(1)
	}
	wakeReporterBy(now + tick)
	gp.rpt.cold, gp.rpt.claim, gp.rpt.site = aim.ColdAccesses, claim, uint32(number)
	deepen(aim.DeepForClaim)
	return true
}

// askAtFirstFork meets the last claim that the program made while it had one goroutine, now that it starts another.
func askAtFirstFork(parent *g) {
	lockControl()
	if number := aiming.waiting; number != 0 && peakGoroutines() >= 2 {
		aiming.waiting = 0
		askForWindow(parent, number, aim.Early)
	}
	unlockControl()
}

// deepen opens all gates, until that has cost so much for each core.
func deepen(cost float64) {
	assertControl()
	if now := nanotime(); now-aiming.reopened > aim.Reopening {
		aiming.reopened = now
		if window.breadth.Load() != shut {
			openSites()
		}
	}
	aiming.window.Deepen(cost, funds.Cores())
	setGates()
}

// checkAim narrows or ends the aimed window when that is due.
func checkAim() {
	lockControl()
	if aiming.window.Breadth != shut {
		aiming.window.Check(nanotime(), funds.Aimed.Balance())
		if !isAiming() {
			aiming.window.Breadth = shut
		}
		setGates()
	}
	unlockControl()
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
	if aiming.window.Breadth != shut {
		refreshSites()
	}
}

// aimingDue returns when tickAiming next has work. The lock is held.
func aimingDue(now int64) int64 {
	ticks := aim.TicksAt(now)
	number, due := aiming.calendar.Next()
	if aiming.window.Breadth != shut {
		due = ticks
	} else if number == 0 || !isAiming() {
		return never
	}
	return now - now%tick + int64(max(due-ticks, 1))*tick
}
