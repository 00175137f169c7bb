package aim

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/schedule"
)

// A Breadth says which accesses a window logs. An open one logs every edge, so it can change breadth and stay true.
type Breadth = uint32

// The breadths.
const (
	Shut   Breadth = iota
	Narrow         // the accesses of sites, while their visits last
	Deep           // also those that a goroutine goes on to make in the standard library
	Wide           // every access, as the paper's windows do
)

// A Window decides for how long the aimed window is open, and how broad. Only Skipped may overlap other calls.
type Window struct {
	Breadth  Breadth // never Wide
	Claimed  int64   // when a claim was last met
	deadline int64
	floor    int64        // the balance at which it has spent what it was given
	deep     atomic.Int64 // what being deep may yet cost
}

// Spendable returns what a window may spend for a claim, or 0 if there is to be none.
// A weak claim leaves the overdraft to stronger ones, and none takes all that is left.
func Spendable(claim Claim, balance int64, cores float64, random *schedule.Random) int64 {
	if claim == None {
		return 0
	}
	left := float64(balance)/cores + [...]float64{Again: 0, Early: Overdraft / 2, First: Overdraft}[claim]
	// When little is left, chance decides. So the processes of a fleet spend it on different sites.
	if amount := min(left*claimShare, mostSpendable); amount >= leastSpendable*(1+2*random.Uniform()) {
		return int64(amount * cores)
	}
	return 0
}

// Ask opens or lengthens the window for a site's claim, if b allows. A nil b allows all. hold is the time that holds may add.
func (w *Window) Ask(now int64, s *Site, claim Claim, hold int64, b *budget.Budget, random *schedule.Random) (met bool) {
	length, floor := int64(Long), int64(-1<<62)
	if b != nil {
		length = s.Length(claim, random)
		amount := Spendable(claim, b.Aimed.Balance(), b.Cores(), random)
		if amount == 0 {
			return false
		}
		floor = b.Aimed.Balance() - amount
	}
	if w.Breadth == Shut {
		w.Breadth, w.floor, w.deadline = Narrow, floor, 0
	}
	s.Served()
	w.Claimed, w.floor, w.deadline = now, min(w.floor, floor), max(w.deadline, now+length+hold)
	return true
}

// Deepen makes an open window deep, until that has cost so much for each core.
func (w *Window) Deepen(cost, cores float64) {
	w.deep.Store(max(w.deep.Load(), int64(cost*cores)))
	w.Breadth = Deep
}

// Skipped takes the cost of gates that were open for nothing, and reports whether it is time to call Check.
func (w *Window) Skipped(cost int64) bool { return w.deep.Add(-cost) <= 0 }

// Check narrows or shuts the window when that is due.
func (w *Window) Check(now, balance int64) {
	switch {
	case w.Breadth == Shut:
	case now > w.deadline || balance < w.floor:
		w.Breadth = Shut
	case w.deep.Load() <= 0:
		w.Breadth = Narrow
	}
}

// Visits returns how many runs a site may log in the next tick of an open window. spent says that it used up the last ones.
func Visits(spent bool, random *schedule.Random) uint8 {
	if spent && random.Uniform() > hotShare {
		return hotVisits
	}
	return NarrowVisits
}
