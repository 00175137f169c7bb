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
	Broad         // a first one that also looks where no label points; see [Aimer.Broaden]
)

// Wake records a run of an armed site, which then rests. [Aimer.Tick] is due at the next tick.
// It returns the claim that the site now has, and may leave g owing a hold. calls says that the site comes before calls.
// alone says that the program has never had a second goroutine, so that all it does is ordered before the rest.
func (a *Aimer) Wake(g *Goroutine, number uint32, now int64, calls, alone bool) Claim {
	s, ticks := a.Sites().At(number), TicksAt(now)
	state := s.state.Swap(resting)
	if state == resting { // another thread was first
		return None
	}
	claim := s.rest(ticks, state == unseen, a)
	begins := claim != None && !alone && g.beginsOperation(number, now)
	if claim != None && state != unseen && !s.notable && !begins && !a.isRich() {
		s.since += Ticks((1 + a.random.Uniform()) * dullRest) // most of an operation's sites are such
	}
	s.notable = false
	a.calendar.add(number, s)
	g.Cost += budget.WakeCost
	a.advance(now)
	switch {
	case claim == None || alone:
		if s.looks == 0 || s.backoff > 0 {
			s.looks, s.claim, s.logsAll = 1, None, false
		}
		return None
	case begins && s.leadsTo[0] != 0 && a.prepare(g, s, now):
	case !a.extend(reasonFor[claim], now, Short):
		claim = Refused
	case claim == First && a.Broaden(g, now):
		if claim = Broad; calls {
			g.owe(hold.AtEntry, hold.Fair)
		}
	}
	if claim != Refused || s.served == 0 {
		s.served = min(s.served+1, maxServed)
	}
	s.claim, s.spare = claim, claimLooks
	switch {
	case claim == Refused:
		s.looks, s.logsAll = 1, false
	case claim == Broad || a.isRich() || a.Sites().Count() <= smallProgram:
		s.looks, s.logsAll = claimLooks, true
	default:
		s.looks, s.logsAll = firstLooks, false
	}
	return claim
}

var reasonFor = [...]reason{Again: forAgain, First: forFirst}

// rest sets when the site is next armed, and returns its claim.
func (s *Site) rest(now Ticks, first bool, a *Aimer) Claim {
	waited, era := now-s.since, uint8(now/forgiveness)
	s.served >>= era - s.era
	s.since, s.era, s.warm = now+1, era, !first && waited < coldAfter
	switch {
	case first:
		return First
	case waited < coldAfter:
		s.backoff = min(s.backoff+hotBackoff, maxBackoff)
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

// isHot reports whether the site is likely to run within a window: it ran soon after it was last armed, and has not been waited for since.
func (s *Site) isHot(now Ticks) bool { return s.warm && (!s.Armed() || now-s.since < coldAfter) }

// mostOdds limits those with a site as partner. Start-up makes much code look hot for a moment.
func (s *Site) mostOdds() odds {
	if s.backoff > hotBackoff {
		return strong
	}
	return possible
}
