package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/estimate"
	"github.com/rpt/rpt/internal/linked/options"
)

// While the next random window is far off the program coasts: the plain gate is shut, and the index follows its CPU time.
// control.lock guards all this, but for the reads of stretch.
var coast struct {
	pace     estimate.Pace
	coasting bool
	stretch  atomic.Uint32 // odd while the pace is being measured
	pulsed   int64         // only sysmon uses this
}

// canCoast says that there are clocks of CPU time.
const canCoast = GOOS == "linux" || GOOS == "android"

func isMeasuring() bool { return coast.stretch.Load()&1 != 0 }

// setMeasuring starts a stretch, or gives one up.
func setMeasuring(on bool) {
	if isMeasuring() {
		coast.stretch.Add(1)
	}
	if on && canCoast {
		coast.pace.Begin()
		coast.stretch.Add(1)
	}
}

// catchUp adds to the index what has passed while coasting.
func catchUp() {
	assertControl()
	if coast.coasting && started {
		control.index.Add(coast.pace.Advance(processTime(0)))
	}
}

func setCoasting(on bool) {
	if on == coast.coasting {
		return
	}
	catchUp()
	coast.coasting = on
	setPlainGate(wideOwner, !on)
	if on {
		coast.pace.Coast(processTime(0))
	} else {
		moveAll()
	}
}

func mayCoast() bool {
	if control.stopped || tuning.Mode == options.Off {
		return true
	}
	cores := float64(gomaxprocs)
	return canCoast && !control.sampling && coast.pace.Allows(control.until.Load()-control.index.Load(), cores, tuning.Budget > 0)
}

// endStretch is called by the thread that has found it long enough.
func endStretch(stretch uint32) {
	lockControl()
	if coast.stretch.Load() == stretch {
		setMeasuring(false)
		coast.pace.End(estimates.Scale())
		setCoasting(mayCoast())
	}
	unlockControl()
}

// rptPulse is called by sysmon, which runs at least every 10 ms while the program does. So coasting wakes no thread.
//
//rpt:nowritebarrierrec
func rptPulse(now int64) {
	if !canCoast || !started || now-coast.pulsed < estimate.Pulse*3/4 || control.whole || control.stopped {
		return
	}
	coast.pulsed = now
	lockControl()
	if catchUp(); coast.coasting && control.index.Load() >= control.until.Load() {
		decide()
	}
	switch {
	case control.sampling || isMeasuring():
	case !coast.coasting:
		setMeasuring(mayCoast())
	case coast.pace.IsStale(funds.Cores()) || !mayCoast():
		setMeasuring(true)
		setCoasting(false)
		spendOnRandom(budget.StretchCost)
	}
	unlockControl()
}
