package aim

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
)

// A spot is a site in a function that the focus names. Its gate stays open while it has runs left. Each run keeps the window
// open, and a rare one gives all spots many more runs, so that its partners are logged while it is held.
type spot struct {
	last    int64 // when it ran, or was opened
	woke    int64 // when it last ran after a rest
	pause   int32 // between its last few runs, on average
	site    uint32
	left    int16
	runs    uint16
	serial  uint16 // likewise, but it wraps
	echoes  uint8  // runs that may yet count as rare with that one
	dives   bool   // its function's place takes in the standard library
	matched bool
	locks   bool // it takes a lock for writes, which may be a place's
	writes  bool
	spent   bool // its place has little more to tell
	holds   bool // its next run may be held, though it is hot
	lasts   bool // runs like its last are so few that their stamps can be made to last
	waits   bool // it has had an unusual caller, and stays open for the next one while no window is
}

type spots struct {
	list  [mostSpots]spot
	count atomic.Int32
	burst int64 // when a rare one last ran

	callers [callerCount]uint16 // by a hash of each, the serial of its spot when it last came there
}

// AddSpot makes a site a spot, if there is room.
func (a *Aimer) AddSpot(number uint32, dives bool) {
	s := a.Sites().At(number)
	if s.spot != 0 || a.spots.count.Load() >= mostSpots {
		return
	}
	if n := a.spots.count.Add(1); n <= mostSpots {
		a.spots.list[n-1], s.spot = spot{site: number, left: 1, dives: dives, last: -rareAfter}, uint16(n)
		s.Gate().unsettle()
	}
}

// DropSpots ends the focus.
func (a *Aimer) DropSpots() {
	for _, p := range a.allSpots() {
		if p.site != 0 {
			a.Sites().At(p.site).spot = 0
		}
	}
	a.spots.count.Store(0)
	a.until[forFocus].Store(0)
	a.until[forRareFocus].Store(0)
}

func (a *Aimer) allSpots() []spot { return a.spots.list[:min(a.spots.count.Load(), mostSpots)] }

// IsSpot reports whether the site is one.
//
//go:nosplit
func (s *Site) IsSpot() bool { return s.spot != 0 }

// spotOf returns a copy that nobody reads if s is none, since the focus can end at any moment.
func (a *Aimer) spotOf(s *Site, none *spot) *spot {
	if n := s.spot; n != 0 {
		return &a.spots.list[n-1]
	}
	return none
}

// Listens reports whether a site's gate is to stay open for the focus.
func (a *Aimer) Listens(s *Site) bool { return a.spotOf(s, &spot{}).left > 0 }

// Focus is [Goroutine.Pass] for a spot. caller is a hash of how g came there. The window may then have to open or deepen.
func (a *Aimer) Focus(g *Goroutine, number, caller uint32, accesses int16, now int64) bool {
	p := a.spotOf(a.Sites().At(number), &spot{})
	if p.left <= 0 {
		return false
	}
	g.Cost += budget.FocusCost
	a.advance(now)
	patient := a.budget() == nil
	rare := p.isRare(now) && (patient || !p.isBystander())
	unusual := a.spots.isUnusual(p, caller) && p.matched && !p.spent
	p.pause += (int32(min(now-p.last, rareAfter)) - p.pause) / pauseMemory
	p.last, p.lasts, p.waits = now, unusual || p.pause > calmAfter, p.waits || unusual
	why, length := p.reason(rare), int64(medium)
	if patient {
		length = Never - now - clockStep
	} else if unusual && !rare && p.writes {
		why = forStrong
	} else if unusual && !rare {
		why, length = forLikely, Short
	}
	if !a.extend(why, now, length) && !a.Engine.IsOpen() {
		if p.left--; !a.mayWait(p, now) {
			p.left = 0
		}
		return false
	}
	if !patient {
		p.left--
	}
	p.runs = min(p.runs, 1<<15) + 1
	g.site, g.Allowance, g.Claim, g.purpose, g.Owed = number, accesses, None, toFocus, 0
	switch early := p.runs <= earlyRuns || p.runs&(p.runs-1) == 0; {
	case p.spent && (patient || !rare):
	case rare || patient && early:
		g.Claim, g.purpose = First, toFocusAndHold
		a.burst(now)
	case p.holds || unusual && !patient:
		g.Claim, g.purpose, p.holds = Again, toFocusAndHold, false
	}
	if p.dives {
		a.diveForFocus(g, g.Claim == First || patient)
	}
	return true
}

// isRare reports whether a run comes after a rest, or is one of the first few that follow.
// An operation often reaches several objects at once, such as all connections, and only one of them may have a partner.
func (p *spot) isRare(now int64) bool {
	switch {
	case now-p.last > rareAfter:
		p.woke, p.echoes = now, rareEchoes
	case p.echoes > 0 && now-p.woke < Short:
		p.echoes--
	default:
		return false
	}
	return true
}

// isBystander reports whether p has shown that it only shares a function with a place.
// A hot function has many branches that seldom run, and their windows would use up what rare places need.
func (p *spot) isBystander() bool { return p.runs >= earlyRuns && !p.matched && !p.locks && !p.dives }

// isUnusual reports whether p is mostly reached from elsewhere. A hot function often races only for a rare caller, such as an error path.
func (s *spots) isUnusual(p *spot, caller uint32) bool {
	seen := &s.callers[caller%callerCount]
	others := p.serial - *seen
	p.serial++
	*seen = p.serial
	return others >= unusualAfter
}

// mayWait reports whether p is to stay open with no window, since the budget has room for that of an unusual caller.
func (a *Aimer) mayWait(p *spot, now int64) bool {
	return p.waits && !p.spent && !p.dives && a.room(forStrong, now) > leastRoom
}

func (p *spot) reason(rare bool) reason {
	switch {
	case p.spent && rare:
		return forFirst
	case p.spent:
		return forSurvey
	case rare:
		return forRareFocus
	}
	return forFocus
}

func (a *Aimer) diveForFocus(g *Goroutine, far bool) {
	if g.field = 0; far {
		a.dive(g, reflectedAccesses)
		a.Deepen(deepForReflection)
	} else {
		a.dive(g, deepAccesses)
		a.Deepen(deepForHotFocus)
	}
}

// burst follows the run of a rare spot.
func (a *Aimer) burst(now int64) {
	if now-a.spots.burst > broadFor {
		a.spots.burst = now
		a.refill(now, burstRuns)
	}
}

// refill gives the spots so many runs. One that has matched nothing, or dives, is dear for what it tells, and gets few.
func (a *Aimer) refill(now int64, runs int16) {
	list := a.allSpots()
	for i := range list {
		p, some := &list[i], runs
		if p.site == 0 {
			continue // it is being added
		} else if !p.matched || p.dives || p.spent {
			some = (runs + roundRuns - 1) / roundRuns
		} else if a.mayWait(p, now) {
			some = max(some, waitingRuns)
		}
		if p.left <= 0 {
			p.last = now
		}
		p.left, p.holds = max(p.left, some), true
		a.Sites().At(p.site).Gate().unsettle()
	}
	a.spend(int64(len(list)) * budget.ScanCost)
}

func (a *Aimer) hasShutSpots() bool {
	for i := range a.allSpots() {
		if a.spots.list[i].left <= 0 {
			return true
		}
	}
	return false
}

// IsFocused reports whether the site that g has last passed was passed for the focus.
//
//go:nosplit
func (g *Goroutine) IsFocused() bool { return g.purpose >= toFocus }

// ConsiderFocused is [Aimer.Consider] for an access that matches a place, which is always logged. spent says that the place has little more to tell.
func (a *Aimer) ConsiderFocused(g *Goroutine, access *sparse.Access, label protocol.Label, spent bool) {
	g.Cost += budget.LookCost
	if access.Locks, _ = hashLocks(&g.Locks, access.Addr); !a.knowsLocks(g) {
		access.Locks = unknownLocks
	}
	access.Site, access.Field, access.Rare = g.site, label.Field(), g.Claim == First
	if !g.IsFocused() {
		return
	}
	p := a.spotOf(a.Sites().At(g.site), &spot{})
	access.Rare, p.writes = access.Rare || p.lasts, p.writes || access.Kind&protocol.Write != 0
	if !p.matched && !p.dives {
		p.left = max(p.left, roundRuns)
	}
	if p.matched, p.spent = true, spent; g.purpose != toFocusAndHold {
		return
	}
	g.purpose = toFocus
	if g.Claim != First {
		g.owe(hold.AtEntry, hold.Fair)
		return
	}
	g.owe(hold.ForWrite, hold.Strong)
	if label != 0 { // the focus may name only this side
		at := visitor{key: keyOf(label, access.Kind&protocol.Write != 0)}
		a.eachPartner(a.fieldOf(at.key), &at, func(u *use, s *Site) {
			u.credit, s.probes = max(u.credit, partnerVisits), partnerProbes
			s.grant(partnerVisits)
		})
	}
}

// IntendFocused is called when g is about to take a lock. Under a budget it cannot be held once it has that.
func (a *Aimer) IntendFocused(g *Goroutine, lock uintptr, intent protocol.Intent) {
	if intent.Len() > 0 {
		a.spotOf(a.Sites().At(g.site), &spot{}).locks = true
	}
	if g.Claim != First || a.budget() == nil {
		return
	}
	g.owe(hold.ForRead, hold.Strong)
	for i := range intent.Len() {
		a.vigils.add(intent.At(i).Field(), lock, a.Now(), true)
	}
}

// KnowsLocks reports whether the window has been open for so long that few locks can be older.
func (a *Aimer) KnowsLocks() bool { return a.settled }

// Rouse has every spot treated as a rare one when it next runs.
func (a *Aimer) Rouse(now int64) {
	a.refill(now, burstRuns)
	for i := range a.allSpots() {
		a.spots.list[i].last, a.spots.list[i].spent = -rareAfter, false
	}
}
