package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/schedule"
	"github.com/rpt/rpt/runtime/lease"
)

// window holds the one word that says whether an event is checked, and for which window.
// Its low half counts openings and closings; its high half counts other changes (see outdateCheckers).
var window struct {
	_       [64]byte
	state   atomic.Int64
	cycle   atomic.Uint32 // changes when memory that a filter may hold is freed
	breadth atomic.Uint32
	spell   atomic.Uint32 // changes when the window opens, or becomes or stops being wide
	number  atomic.Uint32 // how often it has opened
	wides   atomic.Uint32 // how often it has become wide
	_       [64]byte
}

//go:nosplit
func isOpen(state int64) bool { return state&1 != 0 }

// The breadths of a window. An open one logs every edge, so it can change breadth and stay true.
const (
	shut    = iota
	narrow  // the accesses of sites, while their visits last
	focused // also those that a goroutine goes on to make in the standard library
	wide    // every access, as the paper's windows do
)

//go:nosplit
func isWide() bool { return window.breadth.Load() == wide }

// control decides when windows open and close. No thread waits while it holds the lock.
var control struct {
	_      [64]byte
	index  atomic.Int64 // the global event index
	until  atomic.Int64 // the index at which to decide again
	slack  atomic.Int64 // how late that may be noticed, outside wide windows
	opened atomic.Int64 // the index at which the latest window opened

	lock     mutex
	tuning   options.Tuning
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

// counters only grow. A summary shows the difference from the one before.
var counters [printer.Counters]atomic.Int64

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
	if t := control.tuning.Threads; t >= 0 {
		threads = uint64(t)
	}
	if h := control.tuning.Locks; h >= 0 {
		locks = uint64(h)
	}
	return threads, locks
}

func eventIndex() uint64 { return uint64(control.index.Load()) }

// restartSchedule begins the schedule at the present index. The lock is held.
func restartSchedule() {
	t := &control.tuning
	control.seed++
	params := schedule.Params{Epsilon: t.Epsilon, Delta: t.Delta, Events: t.Events, Window: t.Window, Rate: t.Rate, Seed: control.seed}
	control.sampler.Start(params, eventIndex(), weight())
	decide()
}

// decide opens or closes the random window, and sets the index at which to decide again. The lock is held.
func decide() {
	t, s, index := &control.tuning, &control.sampler, eventIndex()
	control.whole = t.Mode == options.Full || control.watchers > 0
	control.patient = control.whole || t.Budget == 0
	switch {
	case control.stopped || t.Mode == options.Off:
		s.Force(index, false)
		aiming.breadth = shut
		setSampling(false, schedule.Never)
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
	limit := randomLimit()
	if limit.Share == 0 && control.sampling {
		counters[printer.CutBudget].Add(1)
		setSampling(false, control.sampler.Cut(index, weight()))
		return
	}
	open, until := control.sampler.Within(index, weight(), limit)
	if open {
		until = min(until, index+budgetInterval)
	} else if !control.sampling {
		until = min(until, 2*index+budgetInterval) // what an event costs is not known at first
	}
	setSampling(open, until)
}

// setSampling is called with the lock held.
func setSampling(on bool, until uint64) {
	control.until.Store(int64(min(until, schedule.Never)))
	control.slack.Store((control.until.Load() - control.index.Load()) / int64(gomaxprocs) / 4)
	if on && !control.sampling {
		counters[printer.Windows].Add(1)
		window.wides.Add(1)
		estimates.age(control.index.Load())
	} else if !on && control.sampling {
		estimates.closed = control.index.Load()
	}
	control.sampling = on
	setGates()
}

// setGates gives the window the breadth that sampling and aiming want. The lock is held.
// The gates of edges open before the state does and close after it, so whoever follows a logged event finds them open.
func setGates() {
	was, breadth := window.breadth.Load(), aiming.breadth
	if control.sampling {
		breadth = wide
	}
	if breadth == was {
		return
	}
	if was == shut || was == wide || breadth == wide {
		window.spell.Add(1)
		outdateCheckers()
	}
	if was == shut {
		window.number.Add(1)
		lease.RptEdgeGate.Shut = false
		window.state.Add(1)
		control.opened.Store(control.index.Load())
	}
	window.breadth.Store(breadth)
	if breadth == shut {
		window.state.Add(1)
		lease.RptEdgeGate.Shut = true
		retireEngine()
		breakHolds()
		wakeReporterBy(nanotime() + tick) // to take the engine from idle Ps
	}
	if lease.RptGate.Shut, lease.RptGate.Floor = breadth < focused, 0; breadth >= focused {
		lease.RptGate.Floor = maxInt
	}
	if breadth == wide || was == shut {
		openSites() // each shuts itself when it next runs outside a window
	}
}

// outdateCheckers makes every P take the slow path at its next access, which empties its filter.
func outdateCheckers() { window.state.Add(1 << 32) }

const maxInt = int(^uint(0) >> 1)

// loseEvent ends the window, because a thread has had an event and no means to log it. A window that lacked an edge would invent races.
func loseEvent(cause printer.Counter) {
	lock(&control.lock)
	if isOpen(window.state.Load()) {
		counters[cause].Add(1)
		aiming.breadth = shut
		if control.sampling {
			setSampling(false, control.sampler.Cut(eventIndex(), weight()))
		}
		if setGates(); control.whole {
			decide() // the next window starts at once
		}
	}
	unlock(&control.lock)
}

// stop closes the window for good.
func stop() {
	lock(&control.lock)
	control.stopped = true
	decide()
	unlock(&control.lock)
}
