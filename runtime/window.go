package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/options"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/schedule"
	"github.com/rpt/rpt/runtime/lease"
)

// window holds the one word that says whether an event is logged, and for which window.
// Its low half counts openings and closings; its high half counts sweeps (see outdateLogs).
var window struct {
	_     [64]byte
	state atomic.Int64
	cycle atomic.Uint32 // changes when memory that a filter may hold is freed
	_     [64]byte
}

func isOpen(state int64) bool { return state&1 != 0 }

// control decides when windows open and close. No thread waits while it holds the lock.
var control struct {
	_      [64]byte
	index  atomic.Int64 // the global event index
	until  atomic.Int64 // the index at which to decide again
	slack  atomic.Int64 // how late that may be noticed, while no window is open
	opened atomic.Int64 // the index at which the latest window opened

	lock     mutex
	tuning   options.Tuning
	params   schedule.Params
	schedule schedule.Schedule
	base     int64 // the index at which the schedule started
	watchers int   // calls of rpt.Watch in progress
	stopped  bool  // for good: the program is exiting, or the detector failed
	patient  bool  // a full log waits for the analyst
	threads  uint64
	locks    atomic.Int64 // measured by the analyst
}

// counters only grow. A summary shows the difference from the one before.
var counters [printer.Counters]atomic.Int64

const (
	minLease = 32
	// What goroutines have counted against their leases is not yet in the index, so many of them get shorter ones.
	allLeases    = 4 << 20
	crowdedLease = 16 << 10

	maxCredit = 1 << 10
	maxInt    = int(^uint(0) >> 1)
)

// advance adds n events to the index, and returns how many more each P may take before it is back.
func advance(n int64) int64 {
	index := control.index.Add(n)
	if index >= control.until.Load() {
		lock(&control.lock)
		decide()
		unlock(&control.lock)
	}
	return (control.until.Load() - index) / int64(gomaxprocs)
}

// renewLease pays for what gp counted outside windows, and grants it more. It runs on the system stack.
func renewLease(gp *g) {
	state := window.state.Load()
	if isOpen(state) || gp.rptLease >= 0 || gp.stackguard0 == stackFork {
		return
	}
	used := int64(gp.rpt.granted)
	if gp.rpt.window == uint32(state) { // otherwise the debt is from a window, which counted those events itself
		used -= int64(gp.rptLease)
	}
	grant := min(max(advance(used), control.slack.Load(), minLease), max(crowdedLease, allLeases/int64(allglen)))
	gp.rpt.window, gp.rpt.granted, gp.rptLease = uint32(state), int32(grant), int(grant)
}

// rptSettle is called before gp runs, if it is in debt. Go preempts a goroutine
// every 10 ms or so, which bounds the wait for one whose loops never test their lease.
func rptSettle(gp *g) { renewLease(gp) }

// renewCredit adds the events that l has logged to the index, and grants it more.
func (l *log) renewCredit() {
	used := int64(l.granted - l.credit)
	l.granted, l.credit = 0, 0
	counters[printer.SampledEvents].Add(used)
	if !control.patient {
		l.chargeLogging(used)
	}
	l.granted = int32(min(max(advance(used), 1), maxCredit))
	l.credit = l.granted
}

// weight returns the paper's m. The lock is held.
func weight() uint64 {
	threads, locks := threadsAndLocks()
	return schedule.Weight(threads, locks)
}

// threadsAndLocks returns the paper's |T| and h. The lock is held.
func threadsAndLocks() (threads, locks uint64) {
	// Go reuses the g of a finished goroutine, so their number follows the peak of live ones.
	control.threads = max(control.threads, uint64(max(int64(allglen)-int64(sched.ngsys.Load()), 1)))
	threads, locks = control.threads, uint64(control.locks.Load())
	if t := control.tuning.Threads; t >= 0 {
		threads = uint64(t)
	}
	if h := control.tuning.Locks; h >= 0 {
		locks = uint64(h)
	}
	return threads, locks
}

// restartSchedule begins the schedule at the present index. The lock is held.
func restartSchedule() {
	t := &control.tuning
	control.params = schedule.Params{
		Epsilon: t.Epsilon, Delta: t.Delta, Events: t.Events, Window: t.Window, Rate: t.Rate,
		Seed: control.params.Seed + 1,
	}
	control.base = control.index.Load()
	control.schedule.Init(control.params, weight())
	decide()
}

// decide opens or closes the window, and sets the index at which to decide again. The lock is held.
func decide() {
	t := &control.tuning
	whole := t.Mode == options.Full || control.watchers > 0
	control.patient = whole || t.Budget == 0
	switch {
	case control.stopped || t.Mode == options.Off:
		setWindow(false, schedule.Never)
	case whole:
		setWindow(true, schedule.Never)
	default:
		index := uint64(control.index.Load() - control.base)
		open, until := control.schedule.At(index, weight())
		wasOpen := isOpen(window.state.Load())
		switch {
		case !open || t.Budget == 0:
			setWindow(open, until)
		case affordable(wasOpen && uint64(control.index.Load()-control.opened.Load()) < control.params.Length(weight())):
			setWindow(true, min(until, index+budgetInterval))
		case wasOpen:
			cutWindow(printer.CutBudget)
		default:
			cutWindow(printer.SkippedBudget)
		}
	}
}

// cutWindow gives up the present window. The lock is held.
func cutWindow(why printer.Counter) {
	counters[why].Add(1)
	setWindow(false, control.schedule.Cut(uint64(control.index.Load()-control.base), weight()))
}

// setWindow is called with the lock held. The gates open before the state does and close
// after it, so whoever follows a logged event finds the gates open.
func setWindow(open bool, until uint64) {
	control.until.Store(control.base + int64(until))
	control.slack.Store((control.until.Load() - control.index.Load()) / int64(gomaxprocs) / 4)
	switch {
	case open == isOpen(window.state.Load()):
	case open:
		lease.RptGate.Shut, lease.RptGate.Floor = false, maxInt
		window.state.Add(1)
		counters[printer.Windows].Add(1)
		control.opened.Store(control.index.Load())
	default:
		window.state.Add(1)
		lease.RptGate.Shut, lease.RptGate.Floor = true, 0
	}
}

// loseEvent ends the window, because an event cannot be logged. A window that lacked an edge would invent races.
func loseEvent() {
	lock(&control.lock)
	if isOpen(window.state.Load()) {
		cutWindow(printer.CutBuffer)
		if control.tuning.Mode == options.Full || control.watchers > 0 {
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
