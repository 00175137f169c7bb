// Package budget decides how much CPU time windows may use.
//
// A budget earns a share of the CPU time that the process uses, in two accounts, so that neither
// random nor aimed windows can starve the others. All times are in nanoseconds.
package budget

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/schedule"
)

// Clocks are what a budget earns by.
type Clocks struct {
	Wall, CPU int64
	Index     int64 // the event index
}

// A Budget may be charged, and asked for a balance or its cores, by any thread. Its other methods must not overlap.
type Budget struct {
	Random, Aimed Account
	// Broad limits the part of Aimed that goes where no label points. What it pays for is charged to Aimed as well.
	Broad Account
	Gauge Gauge

	excess atomic.Int64 // of what aiming has cost over its prices

	random, aimed float64 // their shares of the CPU time
	last          Clocks  // when the accounts last earned
	fresh         bool    // the first grant is not spent yet
	cores         float64
	run, windows  rate // what an event costs the program, and what it costs in a window

	checking, events atomic.Int64 // not yet in windows
}

// An Account pays for one kind of window.
type Account struct {
	spent, earned atomic.Int64
}

// Balance returns what is left, which is negative in debt.
func (a *Account) Balance() int64 { return a.earned.Load() - a.spent.Load() }

// Spend charges the account.
func (a *Account) Spend(time int64) { a.spent.Add(time) }

func (a *Account) earn(time, most float64) {
	a.earned.Store(min(a.earned.Load()+int64(time), a.spent.Load()+int64(most)))
}

func (a *Account) reset(balance int64) { a.earned.Store(a.spent.Load() + balance) }

// A rate is a time for each event, in which recent events weigh more.
type rate struct{ time, events float64 }

func (r *rate) add(time, events int64, memory float64) {
	r.time += float64(time)
	r.events += float64(events)
	if r.time > memory {
		r.time, r.events = r.time/2, r.events/2
	}
}

func (r *rate) each() float64 { return r.time / r.events }

// A Split is the part of a budget that random windows get. Aimed ones get the rest.
type Split float64

// Reset starts earning a share of the CPU time, and forgets savings and debts.
func (b *Budget) Reset(now Clocks, share float64, split Split) {
	b.random, b.aimed = float64(split)*share, float64(1-split)*share
	b.Random.reset(firstGrant)
	b.Aimed.reset(0)
	b.Broad.reset(firstBroad)
	b.last, b.fresh, b.cores = now, true, 1
	b.run, b.windows = rate{2e6, 1e6}, rate{eventCost * 1e4, 1e4} // guesses, which a millisecond or two outweigh
}

// Due reports whether it is time to read the clocks for [Budget.Earn].
func (b *Budget) Due(wall int64) bool { return wall-b.last.Wall >= earningInterval }

// Earn brings the accounts up to date.
func (b *Budget) Earn(now Clocks) {
	used, passed := float64(now.CPU-b.last.CPU), float64(now.Wall-b.last.Wall)
	b.run.add(now.CPU-b.last.CPU, now.Index-b.last.Index, runMemory)
	b.windows.add(b.checking.Swap(0), b.events.Swap(0), windowMemory)
	b.cores = max(b.cores+(used/passed-b.cores)*min(passed/coresMemory, 1), 1)
	b.last = now
	b.Random.earn(used*b.random, longestWindow*b.cores)
	b.Aimed.earn(used*b.aimed, MaxSaved*b.cores)
	b.Broad.earn(used*b.aimed*broadShare, savedBroad*b.cores)
}

// Cores returns how many the process has used lately. It is at least 1.
func (b *Budget) Cores() float64 { return b.cores }

// Spent returns all that has ever been charged.
func (b *Budget) Spent() int64 { return b.Random.spent.Load() + b.Aimed.spent.Load() }

// SpendOnAiming charges for steps with some price, at what the gauge says that they cost.
func (b *Budget) SpendOnAiming(price int64) {
	cost := b.Gauge.Cost(price)
	b.Aimed.Spend(cost)
	b.excess.Add(cost - price)
}

// Excess returns how much more those steps have ever cost than their prices.
func (b *Budget) Excess() int64 { return b.excess.Load() }

// Limit returns what random windows can afford now, if each has to open so many sites.
func (b *Budget) Limit(sites int) schedule.Limit {
	balance, each := float64(b.Random.Balance()), b.windows.each()
	limit := schedule.Limit{
		Share: 1, Opening: (OpeningCost + SiteCost*float64(sites)) / each, Longest: uint64(longestWindow * b.cores / each),
	}
	b.fresh = b.fresh && balance > 0
	if b.fresh {
		limit.Longest = uint64(firstGrant / each) // or the window that uses up the grant would go on to spend eight times as much
	} else {
		// The balance steers gently: the bound rests on the least chance that any long stretch had.
		limit.Share = b.random * b.run.each() / each * max(1+balance/(maxDebt*b.cores), 0)
	}
	return limit
}

// Work is what one thread did in a random window.
type Work struct {
	Time          int64 // includes the program's own work, so the charge errs on the high side
	Events, Forks int64
}

// Charge pays for work.
func (b *Budget) Charge(w Work) {
	time := min(w.Time, w.Events*eventCost+w.Forks*forkCost)
	b.Random.Spend(time)
	b.checking.Add(time)
	b.events.Add(w.Events)
}

// Decide returns whether a random window is open at an event index, and the index at which to decide again.
// cut says that one was open, and has ended early for want of budget. weight is the paper's m.
func (b *Budget) Decide(s *schedule.Sampler, wasOpen bool, index, weight uint64, sites int) (open bool, until uint64, cut bool) {
	limit := b.Limit(sites)
	if limit.Share == 0 && wasOpen {
		return false, s.Cut(index, weight), true
	}
	open, until = s.Within(index, weight, limit)
	if open {
		until = min(until, index+decidingInterval)
	} else if !wasOpen {
		until = min(until, 2*index+decidingInterval) // what an event costs is not known at first
	}
	return open, until, false
}
