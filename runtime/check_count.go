package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/printer"
)

// The event index advances by what checkers count inside wide windows, and by what leases estimate outside them.

// A checker takes a quota of events at a time, and then accounts for them.
const (
	maxQuota   = 1 << 10
	wholeQuota = 1 << 14 // when no window is due to close
)

// advance adds n events to the index, and returns how many more each P may take before it is back.
func advance(n int64) int64 {
	index := control.index.Add(n)
	if index >= control.until.Load() {
		lockControl()
		decide()
		unlockControl()
	}
	return (control.until.Load() - index) / int64(gomaxprocs)
}

// renewLease pays for what gp counted outside wide windows, and grants it more. It runs on the system stack.
func renewLease(gp *g) {
	if gp.rptLease >= 0 || isWide() || gp.stackguard0 == stackFork {
		return
	}
	if c := checkerOf(getg()); c != nil && c.isStale() {
		c.letGo(true)
	}
	endStay(gp)
	used, wides := int64(gp.rpt.granted), uint16(window.number.Load())
	if gp.rpt.wides == wides { // otherwise the debt is from a wide window, which counted those events itself
		used -= int64(gp.rptLease)
	}
	grant := estimates.Lease(max(advance(estimates.Pay(used)), control.slack.Load()), int64(allglen))
	gp.rpt.wides, gp.rpt.granted, gp.rptLease = wides, int32(grant), int(grant)
	beginStay(gp)
}

// renewQuota accounts for the events that c has taken, and grants it more.
func (c *checker) renewQuota() {
	used, phase := int64(c.granted-c.quota), window.phase.Load()
	c.measure()
	c.fitFilter(used)
	c.granted, c.quota = 0, 0
	counters[printer.SampledEvents].Add(used)
	if !control.patient {
		now := nanotime()
		funds.Charge(budget.Work{Time: now - c.since, Events: used, Forks: int64(c.forks)})
		c.since, c.forks = now, 0
	}
	if c.phase != phase { // what is left over from the last window must not shorten this one
		if c.wide {
			leftOver.Add(used)
		}
		used, c.phase, c.wide = 0, phase, isWide()
	}
	if c.wide && control.whole {
		advance(used)
		c.granted = wholeQuota
	} else if c.wide {
		c.granted = int32(min(max(advance(used), 1), maxQuota))
	}
	c.quota = c.granted
	c.startMeasure(getg().m.curg)
}

// leftOver counts events that were accounted for too late for the index.
var leftOver atomic.Int64

// A meter follows one goroutine's lease while it runs on a P.
type meter struct {
	goid  uint64 // 0 if none is followed
	lease int
	quota int32
	exact bool
}

// A loop that sweeps slices pays its exact count beforehand, perhaps before the window. So around a long one the meter takes the count for the estimate.
const longSweep = 64

//go:nosplit
func markExact() {
	if c := checkerOf(getg()); c != nil {
		c.meter.exact = true
	}
}

func (c *checker) startMeasure(gp *g) {
	c.meter.goid = 0
	if gp != nil && c.wide && !control.whole {
		c.meter = meter{goid: gp.goid, lease: gp.rptLease, quota: c.quota}
	}
}

func (c *checker) measure() {
	if gp := getg().m.curg; gp != nil && gp.goid == c.meter.goid && c.phase == window.phase.Load() {
		counted, estimated := int64(c.meter.quota-c.quota), int64(max(c.meter.lease-gp.rptLease, 0))
		if c.meter.exact {
			estimated = counted
		}
		estimates.Measure(counted, estimated, maxQuota)
	}
	c.meter.goid = 0
}

// switchMeter is called when the P's goroutine stops running, with nil, and when the next starts.
func switchMeter(next *g) {
	if c := checkerOf(getg()); c != nil && !control.whole && isWide() {
		c.measure()
		c.startMeasure(next)
	}
}

// totals returns the counters, with the events that checkers have not yet added to the index.
func totals() (t [printer.Counters]uint64) {
	for c := range t {
		t[c] = uint64(counters[c].Load())
	}
	t[printer.Spent] = uint64(funds.Spent())
	t[printer.Events] = uint64(control.index.Load() + leftOver.Load())
	for c := checkerAt(checkers.newest.Load()); c != nil; c = checkerAt(c.older) {
		pending := uint64(max(c.granted-c.quota, 0))
		if t[printer.SampledEvents] += pending; c.wide {
			t[printer.Events] += pending
		}
	}
	t[printer.Events] = max(t[printer.Events], t[printer.SampledEvents]) // they were not read at one instant
	return t
}
