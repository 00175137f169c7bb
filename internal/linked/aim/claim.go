package aim

import (
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/hold"
)

// A Claim ranks a site's right to a window.
type Claim uint8

// The claims, weakest first.
const (
	None    Claim = iota
	Refused       // the budget has room for it only if one of its accesses may race
	Again         // it has had windows
	First         // it has had none lately
	Leading       // it began an operation that went on to an access that may race
	Broad         // a first one that also looks where no label points; see [Aimer.Broaden]
)

// Wake records a run of an armed site, which then rests. [Aimer.Tick] is due at the next tick.
// It returns the claim that the site now has.
// alone says that the program has never had a second goroutine, so that all it does is ordered before the rest.
func (a *Aimer) Wake(g *Goroutine, number uint32, now int64, alone bool) Claim {
	s, ticks := a.Sites().At(number), TicksAt(now)
	state := s.state.Swap(resting)
	if state == resting { // another thread was first
		return None
	}
	claim := s.rest(ticks, state == unseen, a)
	a.calendar.add(number, s)
	g.Cost += budget.WakeCost
	a.advance(now)
	switch {
	case claim == None || alone:
		if s.visits == 0 {
			s.visits, s.least = 1, Exposed
		}
		if s.backoff > 0 || s.visits == 1 {
			s.claim = None
		}
		return None
	case g.beginsOperation(number, now) && s.leadsTo != 0 && a.extend(forSuspect, now, Short):
		claim = Leading
		a.prepare(s, now)
	case !a.extend(reasonFor[claim], now, Short):
		if s.claim = None; claim == First {
			s.visits, s.claim = max(s.visits, plainVisits), Refused
		}
		return Refused
	case claim == First && a.Broaden(g, now):
		claim = Broad
	}
	s.serve(claim)
	return claim
}

// Owed returns the hold that is due at a site whose claim has just been met, if any. calls says that the site comes before calls.
func (c Claim) Owed(calls bool) hold.Stage {
	switch {
	case c == Leading:
		return hold.ForRead
	case c == Broad && calls:
		return hold.AtEntry
	}
	return 0
}

func (s *Site) serve(claim Claim) {
	s.served = min(s.served+1, maxServed)
	s.visits, s.claim, s.least = max(s.visits, claimVisits), claim, Plain
}

var reasonFor = [...]reason{Again: forAgain, First: forFirst}

// rest sets when the site is next armed, and returns its claim.
func (s *Site) rest(now Ticks, first bool, a *Aimer) Claim {
	waited, era := now-s.since, uint8(now/forgiveness)
	s.served >>= era - s.era
	s.since, s.era = now+1, era
	switch {
	case first:
		return First
	case waited < coldAfter:
		s.backoff = min(s.backoff+2, maxBackoff)
	case s.served == 0, waited >= longRest<<s.served:
		s.backoff = 0
		return First
	case float64(waited) > a.random.Uniform()*float64(uint(coldAfter)<<(2*s.served)): // each window quadruples the wait that earns the next
		s.backoff = 0
		return Again
	default:
		s.backoff = min(s.backoff+1, 2*s.served-1, maxBackoff)
	}
	// The rest is random, so that neither sites nor processes keep step.
	s.since += Ticks(a.random.Uniform() * float64(uint(1)<<s.backoff))
	return None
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
	if probes := s.probes; probes > 0 {
		s.probes = probes - 1
		g.site, g.Allowance, g.Claim, g.least = number, accesses, None, onTrail
		return true
	}
	g.Allowance = 0
	return false
}

// Forgo is called when the site runs with no window open. woke says that it was armed: it may then keep a visit, to be looked at.
func (s *Site) Forgo(woke bool) {
	s.visits, s.probes, s.surveyed = 0, 0, false
	if !woke || s.claim != Refused {
		s.claim = None
	}
	if woke && (s.interest == Inert || s.claim == Refused) {
		s.visits = 1
	}
}

// Held keeps the window open around a hold of g that lasts until some time.
func (a *Aimer) Held(g *Goroutine, addr uintptr, now, length int64) {
	a.spend(budget.HoldCost)
	a.extend(forSuspect, now, length+Short)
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
	a.extend(forSuspect, now, Short)
}

// grant gives a site visits, and opens its gate.
func (s *Site) grant(visits uint8, least Interest) {
	if s.visits == 0 {
		s.claim, s.least = None, least
	}
	s.visits, s.least = max(s.visits, visits), min(s.least, least)
	s.Gate().Open()
}
