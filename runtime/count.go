package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/printer"
)

// The event index advances by what checkers count inside wide windows, and by what leases estimate outside them.

const (
	minLease = 32
	// What goroutines have counted against their leases is not yet in the index, so many of them, and a young process, get shorter ones.
	allLeases    = 4 << 20
	crowdedLease = 16 << 10

	maxCredit    = 1 << 10
	wholeCredit  = 1 << 14 // when no window is due to close
	narrowCredit = 1 << 7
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

// renewLease pays for what gp counted outside wide windows, and grants it more. It runs on the system stack.
func renewLease(gp *g) {
	if gp.rptLease >= 0 || isWide() || gp.stackguard0 == stackFork {
		return
	}
	if c := checkerOf(getg()); c != nil && c.isStale() {
		c.letGo(true)
	}
	used, wides := int64(gp.rpt.granted), uint16(window.wides.Load())
	if gp.rpt.wides == wides { // otherwise the debt is from a wide window, which counted those events itself
		used -= int64(gp.rptLease)
	}
	scale := estimates.scale()
	scaled := int64(float64(used) * scale)
	estimates.raw.Add(used)
	estimates.scaled.Add(scaled)
	grant := max(advance(scaled), control.slack.Load())
	grant = min(max(int64(min(float64(grant)/scale, allLeases)), minLease), max(crowdedLease, min(allLeases, estimates.raw.Load()/4)/int64(allglen)))
	gp.rpt.wides, gp.rpt.granted, gp.rptLease = wides, int32(grant), int(grant)
}

// rptSettle is called before gp runs, if it is in debt. Go preempts a goroutine
// every 10 ms or so, which bounds the wait for one whose loops never test their lease.
func rptSettle(gp *g) { renewLease(gp) }

// renewCredit accounts for the events that c has taken, and grants it more.
func (c *checker) renewCredit() {
	used, spell := int64(c.granted-c.credit), window.spell.Load()
	c.measure()
	c.granted, c.credit = 0, 0
	counters[printer.SampledEvents].Add(used)
	if !control.patient {
		c.chargeChecking(used)
	}
	if c.spell != spell { // what is left over from the last window must not shorten this one
		if c.wide {
			leftOver.Add(used)
		}
		used, c.spell, c.wide = 0, spell, isWide()
	}
	if c.wide && control.whole {
		advance(used)
		c.granted = wholeCredit
	} else if c.wide {
		c.granted = int32(min(max(advance(used), 1), maxCredit))
	} else {
		c.granted = narrowCredit
		checkAim()
	}
	c.credit = c.granted
	c.startMeasure(getg().m.curg)
}

// leftOver counts events that were accounted for too late for the index.
var leftOver atomic.Int64

// Gates go on estimating inside a wide window, where the checker has the true count. The ratio corrects the estimates outside.
var estimates calibration

type calibration struct {
	counted, estimated atomic.Int64
	closed             int64 // the index at which the last wide window did

	// In all: what leases estimated, and what that added to the index.
	raw, scaled atomic.Int64
}

func (k *calibration) scale() float64 {
	const prior, most = 100, 32
	return min(max(float64(k.counted.Load()+prior)/float64(k.estimated.Load()+prior), 1.0/most), most)
}

func (k *calibration) add(counted, estimated int64) {
	k.counted.Add(counted)
	k.estimated.Add(estimated)
}

// age is called when a wide window opens at index. The earlier ones then weigh as much
// as the part of the run that they stand for, so start-up is soon forgotten, and so are old phases.
func (k *calibration) age(index int64) {
	const memory = 1 << 20 // events
	keep := min(float64(k.closed)/float64(index+1), memory/float64(k.counted.Load()+1))
	k.counted.Store(int64(float64(k.counted.Load()) * keep))
	k.estimated.Store(int64(float64(k.estimated.Load()) * keep))
}

// correction returns what to add to the events, now that the scale is better known than when they were estimated.
func (k *calibration) correction() int64 {
	return int64(float64(k.raw.Load())*k.scale()) - k.scaled.Load()
}

// A meter follows one goroutine's lease while it runs on a P.
type meter struct {
	goid   uint64 // 0 if none is followed
	lease  int
	credit int32
	exact  bool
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
	if c.meter.goid = 0; gp != nil && c.wide && !control.whole {
		c.meter = meter{goid: gp.goid, lease: gp.rptLease, credit: c.credit}
	}
}

func (c *checker) measure() {
	if gp := getg().m.curg; gp != nil && gp.goid == c.meter.goid && c.spell == window.spell.Load() {
		counted, estimated := int64(c.meter.credit-c.credit), int64(max(c.meter.lease-gp.rptLease, 0))
		if c.meter.exact || estimated > 8*counted+2*maxCredit { // the second is a long loop that has just paid for all its rounds
			estimated = counted
		}
		estimates.add(counted, estimated)
	}
	c.meter.goid = 0
}

// rptSwitch is called in a window when the P's goroutine stops running, with nil, and when the next starts.
func rptSwitch(next *g) {
	if c := checkerOf(getg()); c != nil && !control.whole {
		c.measure()
		c.startMeasure(next)
	}
}
