package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/printer"
	"github.com/rpt/rpt/internal/linked/schedule"
)

// The budget earns a share of the CPU time that the process uses, in two accounts, so that
// neither kind of window can starve the other. All times are in nanoseconds.
var budget struct {
	random, aimed account

	// control.lock guards the rest.
	checked, cpu, index int64   // the clocks and the event index, when the accounts last earned
	fresh               bool    // the first grant is not spent yet
	cores               float64 // in use lately; at least 1
	run, windows        rate    // what an event costs the program, and what it costs in a window

	checking, events atomic.Int64 // not yet in windows
}

type account struct {
	spent  atomic.Int64
	earned int64
}

func (a *account) balance() int64 { return a.earned - a.spent.Load() }

func (a *account) spend(time int64) {
	a.spent.Add(time)
	counters[printer.Spent].Add(time)
}

// A rate is a time for each event, in which recent events weigh more.
type rate struct{ time, events float64 }

func (r *rate) add(time, events int64, memory float64) {
	if r.time, r.events = r.time+float64(time), r.events+float64(events); r.time > memory {
		r.time, r.events = r.time/2, r.events/2
	}
}

func (r *rate) each() float64 { return r.time / r.events }

const (
	budgetInterval = 4 << 10 // events between checks in an open window
	randomShare    = 0.3     // of the budget, while aiming is on

	firstGrant = 1e6 // so that a short run samples something

	// For each core in use:
	longestWindow = 8e6
	maxDebt       = 2 * longestWindow // of random windows

	// An event in a window is charged at most this. A longer time was spent on something else.
	eventCost = 100
	forkCost  = 400 // more, for a new goroutine and its clock

	openingCost = 20e3 // of a window
	siteCost    = 3    // of opening a site's gate
	visitCost   = 50   // of shutting it again
)

// resetBudget is called with the lock held, when the options change.
func resetBudget() {
	budget.checked, budget.cpu, budget.index = nanotime(), processTime(), control.index.Load()
	budget.random.earned, budget.aimed.earned = budget.random.spent.Load()+firstGrant, budget.aimed.spent.Load()
	budget.fresh, budget.cores = true, 1
	budget.run, budget.windows = rate{2e6, 1e6}, rate{eventCost * 1e4, 1e4}
}

func shareOfRandom() float64 {
	if control.tuning.Aims() {
		return randomShare * control.tuning.Budget
	}
	return control.tuning.Budget
}

// earn brings the accounts up to date. The lock is held.
func earn() {
	now := nanotime()
	if now-budget.checked < 1e6 { // asking for the CPU time is a system call
		return
	}
	cpu, index := processTime(), control.index.Load()
	used, passed := float64(cpu-budget.cpu), float64(now-budget.checked)
	budget.run.add(cpu-budget.cpu, index-budget.index, 4e9)
	budget.windows.add(budget.checking.Swap(0), budget.events.Swap(0), 100e6)
	budget.cores = max(budget.cores+(used/passed-budget.cores)*min(passed/200e6, 1), 1)
	budget.checked, budget.cpu, budget.index = now, cpu, index

	r, a := &budget.random, &budget.aimed
	r.earned = min(r.earned+int64(used*shareOfRandom()), r.spent.Load()+int64(longestWindow*budget.cores))
	a.earned = min(a.earned+int64(used*(control.tuning.Budget-shareOfRandom())), a.spent.Load()+int64(aim.MaxSaved*budget.cores))
}

// randomLimit returns what the budget affords the sampler now. The lock is held.
func randomLimit() schedule.Limit {
	earn()
	balance, each := float64(budget.random.balance()), budget.windows.each()
	limit := schedule.Limit{
		Share: 1, Opening: (openingCost + siteCost*float64(sites.count)) / each, Longest: uint64(longestWindow * budget.cores / each),
	}
	if budget.fresh = budget.fresh && balance > 0; !budget.fresh {
		// The balance steers gently: the bound rests on the least chance that any long stretch had.
		limit.Share = shareOfRandom() * budget.run.each() / each * max(1+balance/(maxDebt*budget.cores), 0)
	}
	return limit
}

// chargeChecking charges for the events that c took since its last credit.
// The time includes the program's own work, so the charge errs on the high side.
func (c *checker) chargeChecking(events int64) {
	now := nanotime()
	time := min(now-c.since, events*eventCost+int64(c.forks)*forkCost)
	if c.since, c.forks = now, 0; !c.wide {
		budget.aimed.spend(time)
		return
	}
	budget.random.spend(time)
	budget.checking.Add(time)
	budget.events.Add(events)
}

// chargeReporting charges for the reporter's work on findings.
func chargeReporting(time int64) {
	switch {
	case control.patient:
	case control.tuning.Aims():
		budget.aimed.spend(time)
	default:
		budget.random.spend(time)
	}
}
