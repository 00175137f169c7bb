package aim

import "github.com/rpt/rpt/internal/linked/budget"

// A Claim ranks a site's right to a window.
type Claim uint8

// The claims, weakest first.
const (
	None  Claim = iota
	Again       // it has had windows
	First       // it has had none lately
	Broad       // a first one that also looks where no label points; see [Aimer.Broaden]
)

// Wake records a run of an armed site, which then rests. [Aimer.Tick] is due at the next tick.
// It returns the claim that was met, if any, and whether there was one that the budget did not allow.
// alone says that the program has never had a second goroutine, so that all it does is ordered before the rest.
func (a *Aimer) Wake(g *Goroutine, number uint32, now int64, alone bool) (claim Claim, refused bool) {
	s, ticks := a.Sites().At(number), TicksAt(now)
	state := s.state.Swap(resting)
	if state == resting { // another thread was first
		return None, false
	}
	claim = s.rest(ticks, state == unseen, a)
	a.calendar.add(number, s)
	g.Cost += budget.WakeCost
	a.advance(now)
	if refused = !alone && claim != None && !a.extend(reasonFor[claim], now, Short); refused || alone {
		claim = None
	}
	switch {
	case claim != None:
		s.served = min(s.served+1, maxServed)
		a.expect(now)
		if claim == First && a.Broaden(g, now) {
			claim = Broad
		}
		s.visits, s.claim, s.least = max(s.visits, claimVisits), claim, Plain
	case s.visits == 0:
		s.visits, s.claim, s.least = 1, None, Suspect
	case s.backoff > 0:
		s.claim = None
	}
	return claim, refused
}

var reasonFor = [...]reason{Again: forAgain, First: forFirst}

// rest sets when the site is next armed, and returns its claim.
func (s *Site) rest(now Ticks, first bool, a *Aimer) Claim {
	waited, era := now-s.since, uint8(now/forgiveness)
	s.served >>= era - s.era
	s.since, s.era = now+1, era
	if !first && waited < coldAfter {
		// The rest is random, so that neither sites nor processes keep step.
		s.backoff = min(s.backoff+1, maxBackoff)
		s.since += Ticks(a.random.Uniform() * float64(uint(1)<<s.backoff))
		return None
	}
	s.backoff = 0
	switch {
	case s.served == 0:
		return First
	case float64(waited) < a.random.Uniform()*float64(uint(coldAfter)<<s.served): // each window doubles the wait that earns the next
		return None
	}
	return Again
}

// Broaden lets g log its next accesses in the standard library too, and all hot sites log a few of theirs, if the budget allows.
// That finds races that labels know nothing of. It costs as much as a thousand claims, so it has an account of its own.
func (a *Aimer) Broaden(g *Goroutine, now int64) bool {
	if now-a.broadened > broadFor {
		if b := a.budget(); b != nil && b.Broad.Balance() <= 0 || !a.extend(forFirst, now, Short) {
			return false
		}
		a.broadened = now
		a.extend(forLong, now, Long)
		a.spendBroadly(a.open(&a.lists[Plain], broadVisits, Plain, nil) * broadVisits * budget.StampCost)
		a.Deepen(deepForClaim)
	}
	g.Deep, g.field, g.Claim = deepAccesses, 0, Broad
	return true
}

// Pass lets g's next accesses be looked at, if the site that it has reached has visits left. Threads that race on those only make them less exact.
//
//go:nosplit
func (g *Goroutine) Pass(s *Site, number uint32, accesses int16) bool {
	g.Cost += budget.VisitCost
	if visits := s.visits; visits > 0 {
		s.visits = visits - 1
		g.site, g.Allowance, g.Claim, g.least = number, accesses, s.claim, s.least
		return true
	}
	g.Allowance = 0
	return false
}

// Forgo is called when the site runs with no window open. It keeps only visits that can open one, or else one to learn from.
func (s *Site) Forgo() {
	if s.least < Suspect {
		s.visits, s.claim = min(s.visits, 1), None
	}
}

// Held keeps the window open around a hold of g that lasts until some time.
func (a *Aimer) Held(g *Goroutine, addr uintptr, now, length int64) {
	a.spend(budget.HoldCost)
	a.extend(forFirst, now, length+Short)
	if addr != 0 {
		a.Trail.Widen(addr)
	}
	if g.Claim == Broad {
		a.Deepen(deepForHold)
	}
}

// Resume is called when g runs again. The others have used up what being deep may cost, and g is yet to make its own accesses.
func (a *Aimer) Resume(g *Goroutine, now int64) {
	if g.Claim == Broad || g.Deep > 0 {
		a.Deepen(deepForClaim)
	}
	a.extend(forFirst, now, Short)
}

// grant gives a site visits, and opens its gate.
func (s *Site) grant(visits uint8, least Interest) {
	if s.visits == 0 {
		s.claim, s.least = None, least
	}
	s.visits, s.least = max(s.visits, visits), min(s.least, least)
	s.Gate().Open()
}
