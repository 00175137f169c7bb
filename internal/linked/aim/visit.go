package aim

import "github.com/rpt/rpt/internal/linked/budget"

// A purpose is what a visit is for.
type purpose uint8

const (
	toSurvey       purpose = iota // to log the accesses that have credit
	toLook                        // to learn from each, and then decide
	toLogAll                      // likewise, and to log each
	toProbe                       // to log those that hit the trail
	toFocus                       // to log those that match a place
	toFocusAndHold                // and to be held for the first
)

// Pass lets g's next accesses be looked at, if the site that it has reached has visits left. Threads that race on those only make them less exact.
//
//go:nosplit
func (g *Goroutine) Pass(s *Site, number uint32, accesses int16) bool {
	g.Cost += budget.VisitCost
	g.site, g.Allowance, g.Claim, g.purpose = number, accesses, None, min(g.purpose, toProbe)
	switch looks, visits, probes := s.looks, s.visits, s.probes; {
	case looks > 0:
		if s.looks, g.Claim, g.purpose = looks-1, s.claim, toLook; s.logsAll {
			g.purpose = toLogAll
		}
	case visits > 0:
		s.visits, g.purpose = visits-1, toSurvey
		s.hungry = s.hungry || visits == 1 && s.granted > 0
	case probes > 0:
		s.probes, g.purpose = probes-1, toProbe
	default:
		g.Allowance = 0
		return false
	}
	return true
}

// Forgo is called when the site runs with no window open. woke says that it was armed: it then keeps a look.
func (s *Site) Forgo(woke bool) {
	s.visits, s.probes, s.granted = 0, 0, 0
	if s.looks = min(s.looks, 1); !woke {
		s.looks = 0
	}
}

// grant gives a site visits, and opens its gate.
func (s *Site) grant(visits uint8) {
	s.visits = max(s.visits, visits)
	s.Gate().Open()
}

// grantLooks is grant for looks.
func (s *Site) grantLooks(looks uint8, logsAll bool) {
	if s.looks == 0 {
		s.claim, s.logsAll = None, false
	}
	s.looks, s.logsAll = max(s.looks, looks), s.logsAll || logsAll
	s.Gate().Open()
}

// lookFurther is called when a site's claim has proved worth more looks.
func (s *Site) lookFurther() {
	if s.spare > 0 {
		s.looks, s.spare = s.spare, 0
		s.Gate().Open()
	}
}
