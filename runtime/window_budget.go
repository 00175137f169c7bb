package runtime

import (
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/options"
)

// funds is the budget. control.lock guards all but its charges.
var funds budget.Budget

func readClocks() budget.Clocks {
	index := control.index.Load()
	return budget.Clocks{Wall: nanotime(), CPU: processTime(index), Index: index}
}

func splitFor(t *options.Tuning) budget.Split {
	switch {
	case focused.Active():
		return budget.Focused
	case t.Aims():
		return budget.Aiming
	}
	return budget.Unaimed
}

// earn brings the accounts up to date.
func earn() {
	assertControl()
	if funds.Due(nanotime()) {
		funds.Earn(readClocks())
	}
}

// chargeReporting charges for the reporter's work on findings.
func chargeReporting(time int64) {
	switch {
	case control.patient:
	case tuning.Aims():
		funds.Aimed.Spend(time)
	default:
		funds.Random.Spend(time)
	}
}

// spendOnRandom charges the account of random windows, if there is a budget.
func spendOnRandom(time int64) {
	if !control.patient && tuning.Mode == options.Sample {
		funds.Random.Spend(time)
	}
}

// A stopwatch times one step of aiming, for the budget's gauge.
type stopwatch struct{ began, reading int64 }

// startWatch also finds what it takes to read the clock, which is more than most steps do.
func startWatch() stopwatch {
	before := nanotime()
	began := nanotime()
	return stopwatch{began, began - before}
}

// stop is described with [budget.Gauge.Time].
func (w stopwatch) stop(price, weight int64) {
	funds.Gauge.Time(nanotime()-w.began-w.reading, price, weight)
}
