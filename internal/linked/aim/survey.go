package aim

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/budget"
)

// A hot access that comes before a rare one has to be logged before anything says so, and a race between two hot sites has no claim
// to wait for. So while a window is open, hot sites are surveyed: round after round, each gets visits by its interest.
// What claims leave of the budget goes to windows that are only for that, once the program has shown a suspect.

// A list holds the numbers of sites. Once it is full, new ones replace the oldest.
type list struct {
	count   atomic.Int32
	numbers [listSize]atomic.Uint32
}

// enlist puts a site on the list of all, and on that of the more interesting if it is so.
func (a *Aimer) enlist(number uint32, s *Site) {
	for i := range min(s.interest, Exposed) {
		if l := &a.lists[i]; s.listed&(1<<i) == 0 {
			s.listed |= 1 << i
			if old := l.numbers[uint32(l.count.Add(1)-1)%listSize].Swap(number); old != 0 {
				a.Sites().At(old).listed &^= 1 << i
			}
		}
	}
}

// The lists.
const (
	allSites = iota
	exposedSites
)

// eachResting calls do for the sites of a list that are not armed. It reports whether it has opened the site.
func (a *Aimer) eachResting(l *list, do func(*Site) bool) (opened int64) {
	count := min(uint32(l.count.Load()), listSize)
	for i := range count {
		if number := l.numbers[i].Load(); number != 0 {
			if s := a.Sites().At(number); !s.Armed() && do(s) {
				opened++
			}
		}
	}
	a.spend(int64(count)*budget.ScanCost + opened*budget.GrantCost)
	return opened
}

// survey starts a round, if one is due.
func (a *Aimer) survey(now int64) {
	if last := a.surveyed.Load(); now-last < roundLength || !a.surveyed.CompareAndSwap(last, now) {
		return
	}
	a.rounds++
	rich := a.isRich()
	l, rounds := &a.lists[exposedSites], a.rounds
	all := rich || rounds%plainRounds == 0
	if all {
		l = &a.lists[allSites]
	}
	a.eachResting(l, func(s *Site) bool {
		// The visits find most where they cover all the runs of a site. So one that uses them up gets fewer.
		if s.surveyed {
			if s.visits > 0 {
				s.dull -= min(s.dull, 1)
			} else if s.hungry { // once can be a burst
				s.dull = min(s.dull+1, maxDull)
			}
			s.hungry = s.visits == 0
		}
		if s.surveyed = (all || s.interest > Plain) && rounds%(1<<s.dull) == 0; !s.surveyed {
			return false
		}
		visits, wasShut := roundVisits[s.interest], s.visits == 0
		if rich {
			visits *= richer
		}
		s.grant(uint8(min(int(s.visits)+visits, savedRounds*visits, 255)), s.interest)
		return wasShut
	})
}

// Tick arms the sites that have rested, and keeps a window open if the budget has room. It is for one thread, which then asks for the breadth.
func (a *Aimer) Tick(now int64) {
	switch {
	case a.room(forSurvey, now) < surveyRoom:
	case a.curious:
		a.until[forSurvey].Store(Never)
	case TicksAt(now)%idleTicks == 0:
		a.until[forSurvey].Store(now + roundLength)
	}
	a.advance(now)
	a.spend(a.calendar.arm(TicksAt(now), a.Sites()) * budget.GrantCost)
}

// Due returns when [Aimer.Tick] next has work.
func (a *Aimer) Due(now int64) int64 {
	if a.calendar.isEmpty() {
		return Never
	}
	return int64(TicksAt(now)+1) * Tick
}
