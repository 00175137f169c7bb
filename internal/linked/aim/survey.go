package aim

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/budget"
)

// A race between two hot sites has no claim to wait for, nor has a hot write that comes before a rare read.
// So what claims leave of the budget goes to surveys: long windows, in which the hot sites of interest log so many runs in each tick.

// A list holds the numbers of sites. Once it is full, new ones replace the oldest.
type list struct {
	count   atomic.Int32
	numbers [listSize]atomic.Uint32
}

func (a *Aimer) enlist(number uint32, s *Site, interest Interest) {
	for i := Plain; i <= interest; i++ {
		if l := &a.lists[i]; s.listed&(1<<i) == 0 {
			s.listed |= 1 << i
			if old := l.numbers[uint32(l.count.Add(1)-1)%listSize].Swap(number); old != 0 {
				a.Sites().At(old).listed &^= 1 << i
			}
		}
	}
}

// open gives visits to the hot sites of a list that are wanted, and returns how many. The others have their gates open as it is.
func (a *Aimer) open(l *list, visits uint8, least Interest, wanted func(*Site) bool) (opened int64) {
	count := min(uint32(l.count.Load()), listSize)
	for i := range count {
		if number := l.numbers[i].Load(); number != 0 {
			if s := a.Sites().At(number); !s.Armed() && (wanted == nil || wanted(s)) {
				s.grant(visits, least)
				opened++
			}
		}
	}
	a.spend(int64(count)*budget.SiteCost + opened*budget.GrantCost)
	return opened
}

// Tick arms the sites that have rested, and keeps surveys going. It is for one thread, which then asks for the breadth.
func (a *Aimer) Tick(now int64) {
	ticks := TicksAt(now)
	a.advance(now)
	isActive := func(s *Site) bool { return ticks-s.active < recently }
	switch room := a.room(forSurvey, now); {
	case room > surveyRoom || room > 0 && a.until[forSurvey].Load() > now:
		a.until[forSurvey].Store(Never)
		if room > richRoom {
			a.open(&a.lists[Plain], plainVisits, Plain, nil)
		}
		a.open(&a.lists[Exposed], surveyVisits, Exposed, isActive)
	case a.room(forAgain, now) > leastRoom:
		a.open(&a.lists[Suspect], plainVisits, Suspect, func(s *Site) bool { return s.writes && s.interest == Suspect })
	}
	a.spend(a.calendar.arm(ticks, a.Sites()) * budget.GrantCost)
}

// Due returns when [Aimer.Tick] next has work.
func (a *Aimer) Due(now int64) int64 {
	if a.calendar.isEmpty() {
		return Never
	}
	return int64(TicksAt(now)+1) * Tick
}

// expect opens the suspects when an operation starts, since they must have logged by the time that it gets to its own access.
func (a *Aimer) expect(now int64) {
	if now-a.expected > Short {
		a.expected = now
		a.open(&a.lists[Suspect], expectVisits, Suspect, func(s *Site) bool { return s.interest == Suspect })
	}
}
