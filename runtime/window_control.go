package runtime

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/estimate"
	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/schedule"
	"github.com/rpt/rpt/runtime/lease"
)

// window holds the one word that says whether a wide window is open, and which.
// Its low half counts openings and closings; its high half counts other changes (see outdateCheckers).
var window struct {
	_      [64]byte
	state  atomic.Int64
	cycle  atomic.Uint32 // changes when memory that a filter may hold is freed
	number atomic.Uint32 // how often it has opened
	phase  atomic.Uint32 // and closed
	_      [64]byte
}

//go:nosplit
func isOpen(state int64) bool { return state&1 != 0 }

// isWide reports whether a random window is open, or one that the mode or the program holds open. Those log every access.
//
//go:nosplit
func isWide() bool { return isOpen(window.state.Load()) }

// control decides when windows open and close. No thread waits while it holds the lock.
var control struct {
	_      [64]byte
	index  atomic.Int64 // the global event index
	until  atomic.Int64 // the index at which to decide again
	slack  atomic.Int64 // how late that may be noticed, outside wide windows
	opened atomic.Int64 // the index at which the latest window opened

	lock     mutex
	owner    uintptr // the thread that has the lock, if invariants are checked
	seed     uint64
	sampler  schedule.Sampler
	sampling bool // the sampler, or the mode, wants a wide window
	watchers int  // calls of rpt.Watch in progress
	stopped  bool // for good: the program is exiting, or the detector failed
	whole    bool // every event is to be analysed
	patient  bool // a full queue of findings waits for the reporter
	threads  uint64
	locks    atomic.Int64 // see countHeld
}

func lockControl() {
	lock(&control.lock)
	if checksInvariants {
		control.owner = uintptr(unsafe.Pointer(getg().m))
	}
}

func unlockControl() {
	if checksInvariants {
		assertControl()
		checkGates()
		control.owner = 0
	}
	unlock(&control.lock)
}

// assertControl says that the caller holds control.lock.
func assertControl() {
	if checksInvariants {
		invariant(control.owner == uintptr(unsafe.Pointer(getg().m)), "control.lock is not held")
	}
}

// checkGates states what holds whenever control.lock is free.
func checkGates() {
	invariant(control.sampling == isWide(), "the window does not follow the sampler")
	invariant(!isWide() || !lease.RptEdgeGate.Shut && !lease.RptGate.Shut, "a gate is shut in a wide window")
	invariant(!isWide() || !lease.RptPlainGate.Shut, "the program runs its plain code in a wide window")
	invariant(isWide() || engines.current == 0, "an engine outlives its window")
	invariant(!isWide() || !control.stopped, "a window is open after the detector has stopped")
}

// estimates corrects what gates count outside wide windows.
var estimates estimate.Calibration

// weight returns the paper's m. The lock is held.
func weight() uint64 {
	threads, locks := threadsAndLocks()
	return schedule.Weight(threads, locks)
}

// peakGoroutines follows the peak of the program's live goroutines, since Go reuses the g of a finished one.
func peakGoroutines() int64 { return int64(allglen) - int64(sched.ngsys.Load()) }

// threadsAndLocks returns the paper's |T| and h. The lock is held.
func threadsAndLocks() (threads, locks uint64) {
	control.threads = max(control.threads, uint64(max(peakGoroutines(), 1)))
	threads, locks = control.threads, uint64(control.locks.Load())
	if t := tuning.Threads; t >= 0 {
		threads = uint64(t)
	}
	if h := tuning.Locks; h >= 0 {
		locks = uint64(h)
	}
	return threads, locks
}

func eventIndex() uint64 { return uint64(control.index.Load()) }

// restartSchedule begins the schedule at the present index. The lock is held.
func restartSchedule() {
	t := &tuning
	control.seed++
	params := schedule.Params{Epsilon: t.Epsilon, Delta: t.Delta, Events: t.Events, Window: t.Window, Rate: t.Rate, Seed: control.seed}
	control.sampler.Start(params, eventIndex(), weight())
	decide()
}

// decide opens or closes the random window, and sets the index at which to decide again. The lock is held.
func decide() {
	catchUp()
	t, s, index := &tuning, &control.sampler, eventIndex()
	control.whole = t.Mode == options.Full || control.watchers > 0
	control.patient = control.whole || t.Budget == 0
	switchAiming()
	switch {
	case control.stopped || t.Mode == options.Off:
		s.Force(index, false)
		setSampling(false, schedule.Never)
		if control.stopped || !started { // no pulse will come
			setMeasuring(false)
			setCoasting(true)
		}
	case control.whole:
		s.Force(index, true)
		setSampling(true, schedule.Never)
	case t.Budget == 0:
		setSampling(s.At(index, weight()))
	default:
		decideWithinBudget(index)
	}
}

func decideWithinBudget(index uint64) {
	earn()
	open, until, cut := funds.Decide(&control.sampler, control.sampling, index, weight(), int(sites.Count()))
	if cut {
		counters[printer.CutBudget].Add(1)
	}
	setSampling(open, until)
}

// setSampling is called with the lock held.
func setSampling(on bool, until uint64) {
	control.until.Store(int64(min(until, schedule.Never)))
	control.slack.Store((control.until.Load() - control.index.Load()) / int64(gomaxprocs) / 4)
	if on && !control.sampling {
		openWide()
	} else if !on && control.sampling {
		closeWide()
	}
	control.sampling = on
	if coast.coasting && !mayCoast() {
		setCoasting(false)
	}
}

// The gates of edges open before the state does and shut after it, so whoever follows a logged event finds them open.
func openWide() {
	setMeasuring(false)
	setCoasting(false)
	counters[printer.Windows].Add(1)
	estimates.Open(control.index.Load())
	spendOnRandom(budget.OpeningCost)
	control.opened.Store(control.index.Load())
	window.number.Add(1)
	watchAllocations(true)
	setEdgeGate(wideOwner, true)
	changeState()
	setAccessGate(wideOwner, true)
	lease.RptSettledMask.Bits = settledBit
	openSites()
}

func closeWide() {
	estimates.Close(control.index.Load())
	lease.RptSettledMask.Bits = 0
	changeState()
	setEdgeGate(wideOwner, false)
	setAccessGate(wideOwner, false)
	watchAllocations(false)
	setMeasuring(true) // the goroutines are in their watched copies now
	retireEngine()
	wakeReporterBy(nanotime() + tick) // to take the engine from idle Ps
}

// allocationsDebugged is what GODEBUG asks for.
var allocationsDebugged bool

// watchAllocations uses the allocator's own switch for debugging, so that it has no further test while no window is open.
func watchAllocations(on bool) { debug.malloc = on || allocationsDebugged || traceAllocFreeEnabled() }

// changeState opens or closes the window. A checker that sees the new phase also sees which of the two it is.
func changeState() {
	window.state.Add(1)
	window.phase.Add(1)
	outdateCheckers()
}

// outdateCheckers makes every P take the slow path at its next access, which empties its filter.
func outdateCheckers() { window.state.Add(1 << 32) }

// starvedPause is how many events pass unchecked when ended windows still have all the memory. Threads that the
// system has descheduled hold that, and a new window for each event would only keep them from running.
const starvedPause = 1 << 16

// loseEvent ends the window, because a thread has had an event and no means to log it. A window that lacked an edge would invent races.
func loseEvent(cause printer.Counter) {
	lockControl()
	if isOpen(window.state.Load()) {
		counters[cause].Add(1)
		setSampling(false, control.sampler.Cut(eventIndex(), weight()))
		if control.whole && cause == printer.CutMemory {
			setSampling(false, eventIndex()+starvedPause)
		} else if control.whole {
			decide() // the next window starts at once
		}
	}
	unlockControl()
}

// stop closes the window for good.
func stop() {
	lockControl()
	control.stopped = true
	decide()
	unlockControl()
}

// starve ends the window for want of memory: for good if the system has refused it, and not if only the cap has.
func starve() {
	if refused.Load() {
		stop()
	} else {
		loseEvent(printer.CutMemory)
	}
}
