package aim

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/offheap"
	"github.com/rpt/rpt/internal/linked/schedule"
)

// A Breadth says which gates an aimed window has open. An open one logs every edge, so it can change breadth and stay true.
type Breadth = uint32

// The breadths.
const (
	Shut   Breadth = iota
	Narrow         // those of edges, and of the sites that have visits
	Deep           // those of the standard library too
)

// A reason is what a window is open for. Each may spend down to its own share of the overdraft, so the weaker leave some to the stronger.
type reason uint8

const (
	forSurvey reason = iota
	forAgain
	forFirst
	forLikely
	forStrong
	forFocus
	forRareFocus
	reasons
)

// Never is a time that does not come.
const Never = 1<<63 - 1

type window struct {
	keen      bool // see [Aimer.IsKeen]
	OnlyFocus bool // no other site has claims
	_         [62]byte
	until     [reasons]atomic.Int64
	now       atomic.Int64 // the latest that a caller has given
	deep      atomic.Int64 // what being deep may yet cost

	surveyed atomic.Int64 // when the last round began

	tuition tuition

	began, opened, broadened int64
	rounds                   uint32
	settled                  bool // the window has been open for so long that the goroutines' locks are known
}

// Init says where the sites are, and starts the overdraft. Neither sites nor funds may move. A nil funds allows all.
func (a *Aimer) Init(sites *Sites, funds *budget.Budget, now int64, seed uint64) {
	a.sites, a.funds = uintptr(unsafe.Pointer(sites)), uintptr(unsafe.Pointer(funds))
	a.began, a.broadened, a.random = now, now-Long, schedule.Random(seed)
	a.now.Store(now)
	for r := range a.until {
		a.until[r].Store(min(a.until[r].Load(), now+Long)) // there may have been no budget before
	}
}

// Sites returns those that a aims at.
//
//go:nosplit
func (a *Aimer) Sites() *Sites { return offheap.At[Sites](a.sites) }

func (a *Aimer) budget() *budget.Budget { return offheap.At[budget.Budget](a.funds) }

// Now returns the latest time that a has been told.
func (a *Aimer) Now() int64 { return a.now.Load() }

func (a *Aimer) advance(now int64) {
	if now-a.now.Load() > clockStep {
		a.now.Store(now)
	}
	if a.Engine.IsOpen() {
		if !a.settled && now-a.opened > settling {
			a.settled = true
		}
		if keen := max(a.until[forLikely].Load(), a.until[forStrong].Load(), a.until[forFocus].Load(), a.until[forRareFocus].Load()) > now || now-a.broadened < Long; keen != a.keen {
			a.keen = keen
		}
		a.survey(now)
	}
}

// balance returns that of aiming's account, less what tuition pays for. There is a budget.
func (a *Aimer) balance(now int64) float64 {
	most := int64(youngTuition)
	if now-a.began > youth {
		most = min(max(siteTuition*int64(a.Sites().Count()), most), mostTuition)
	}
	return float64(a.budget().Aimed.Balance() + min(a.tuition.pays(a.budget().Excess()), most))
}

// isRich reports whether aiming has spent less than it has earned.
func (a *Aimer) isRich() bool { return a.budget() == nil || a.balance(a.Now()) > 0 }

// room returns what a reason may yet spend, for each core.
func (a *Aimer) room(r reason, now int64) float64 {
	b := a.budget()
	if b == nil {
		return Never
	}
	overdraft := min(firstOverdraft+float64(max(now-a.began-youth, 0))*overdraftGrowth, Overdraft)
	if r < forFocus && a.spots.count.Load() > 0 {
		overdraft *= besideFocus
	}
	return a.balance(now)/b.Cores() + overdraft*overdraftShares[r]
}

// extend keeps the window open for some time from now, if the budget allows.
func (a *Aimer) extend(r reason, now, length int64) bool {
	until := a.until[r].Load()
	// When little is left, chance decides. So the processes of a fleet spend it on different sites.
	if room := a.room(r, now); room <= 0 || until < now && room < leastRoom*(1+a.random.Uniform()) {
		return false
	}
	if now+length > until+clockStep {
		a.until[r].Store(now + length)
		a.keen = a.keen || r >= forLikely
	}
	return true
}

// Deepen opens the gates of the standard library, until that has cost so much for each core.
func (a *Aimer) Deepen(cost float64) {
	if b := a.budget(); b != nil {
		cost *= b.Cores()
	}
	if int64(cost) > a.deep.Load() {
		a.deep.Store(int64(cost))
	}
}

func (a *Aimer) spend(cost int64) {
	if b := a.budget(); b != nil {
		b.SpendOnAiming(cost)
	}
}

func (a *Aimer) spendBroadly(cost int64) {
	if b := a.budget(); b != nil {
		b.Broad.Spend(cost)
	}
}

// Charge pays for what g has done. Call it when g.Cost reaches [ChargeAt], and then ask for the breadth.
func (a *Aimer) Charge(g *Goroutine, now int64) {
	cost := int64(g.Cost) + budget.ChargeCost
	g.Cost = 0
	a.spend(cost)
	a.advance(now)
	if a.deep.Load() > 0 {
		if a.deep.Add(-cost); now-a.broadened < broadTail { // what comes later is for a lent operand, or the focus
			a.spendBroadly(cost)
		}
	}
}

// Breadth returns what the window should be. An idle process is never asked, so its window may stay open, at no cost.
func (a *Aimer) Breadth(now int64) Breadth {
	for r := range reasons {
		switch {
		case a.until[r].Load() < now || a.Engine.Worn() && a.Engine.IsOpen():
		case a.room(r, now) <= 0:
			a.until[r].Store(0)
		case a.deep.Load() > 0:
			return Deep
		default:
			return Narrow
		}
	}
	return Shut
}

// Open and Close start and end the window. They must not overlap. The gates of edges open before, and shut after.
func (a *Aimer) Open(now int64) {
	a.opened, a.settled = now, false
	a.Engine.Open()
	a.spend(budget.AimingCost)
	a.surveyed.Store(now - roundLength)
	a.survey(now)
}

// Close is described with [Aimer.Open].
func (a *Aimer) Close() {
	a.Engine.Close()
	a.settled = false
	a.deep.Store(0)
}
