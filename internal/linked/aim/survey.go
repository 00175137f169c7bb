package aim

import "github.com/rpt/rpt/internal/linked/budget"

// A hot access that comes before a rare one has to be logged before anything says so, and a race between two hot sites has no claim
// to wait for. So while a window is open, hot sites are surveyed: round after round, each gets visits by its interest.
// What claims leave of the budget goes to windows that are only for that, once the program has shown a suspect.

// enlist has a site surveyed, if it has some interest or its locks are yet to be learnt.
func (a *Aimer) enlist(number uint32, s *Site, interest Interest) {
	if s.interest = max(s.interest, interest); s.isWorthASurvey() && s.listed.Load() == 0 && s.listed.CompareAndSwap(0, 1) {
		a.list(number, s)
	}
}

func (s *Site) isWorthASurvey() bool { return s.interest > Plain || s.unlearnt }

func (a *Aimer) list(number uint32, s *Site) {
	for s.nextListed = a.listed.Load(); !a.listed.CompareAndSwap(s.nextListed, number); {
		s.nextListed = a.listed.Load()
	}
}

// survey starts a round, if one is due. The less the budget has left, the more interest a site needs.
func (a *Aimer) survey(now int64) {
	if last := a.surveyed.Load(); now-last < roundLength || !a.surveyed.CompareAndSwap(last, now) {
		return
	}
	if a.refill(now, roundRuns); a.OnlyFocus {
		return
	}
	a.rounds++
	if a.isRich() {
		a.openResting(richLooks)
	}
	cost, least := int64(0), Plain
	switch scarce := a.room(forFirst, now) <= 0; {
	case scarce && a.rounds%2 == 0:
		return
	case scarce:
		least = Hunted
	case a.room(forSurvey, now) <= 0:
		least = Doubted
	}
	times := min(max(fewSurveyed/max(a.surveyedSites, 1), 1), mostTimes)
	a.surveyedSites = 0
	for number := a.listed.Swap(0); number != 0; cost += budget.ScanCost {
		s := a.Sites().At(number)
		next := s.nextListed
		if s.visits < s.granted || s.hungry {
			s.interest = a.interestOf(s)
		}
		if s.Armed() || !s.isWorthASurvey() { // an armed one is looked at when it runs
			s.listed.Store(0)
		} else {
			if s.interest > Plain {
				a.surveyedSites++
			}
			if s.survey(a.rounds, least, roundVisits[s.interest]*times) {
				cost += budget.GrantCost
			}
			a.list(number, s)
		}
		number = next
	}
	a.spend(cost)
}

// survey gives a site its visits for a round, and reports whether that has opened it.
// Visits find most where they cover all the runs of a site. So one that uses them up gets them in fewer rounds.
func (s *Site) survey(round uint32, least Interest, visits int) (opened bool) {
	if s.hungry {
		s.dull, s.hungry = min(s.dull+1, maxDull), false
	} else if s.granted > 0 && int(s.granted-s.visits) <= visits {
		s.dull -= min(s.dull, 1)
	}
	if s.granted = 0; round%(1<<s.dull) != 0 {
		return false
	}
	opened = !s.HasVisits()
	if s.unlearnt && (least == Plain || s.backoff > hotBackoff) {
		s.grantLooks(1, false)
	}
	if visits > 0 && s.interest >= least {
		s.grant(uint8(min(max(int(s.visits), visits)+visits, savedRounds*visits, 255)))
		s.granted = s.visits
	}
	return opened
}

// openResting has hot sites log all that they do, in so many runs. It takes the next few sites each time, and returns how many it opened.
func (a *Aimer) openResting(looks uint8) (opened int64) {
	all := a.Sites().Count()
	count := min(all, smallProgram)
	for i := range count {
		if s := a.Sites().At(1 + (a.cursor+i)%all); !s.Armed() {
			s.grantLooks(looks, true)
			opened++
		}
	}
	a.cursor += count
	a.spend(int64(count)*budget.ScanCost + opened*budget.GrantCost)
	return opened
}

// Tick arms the sites that have rested, and keeps a window open if the budget has room. It is for one thread, which then asks for the breadth.
// asleep says that the program has nothing to do at this moment.
func (a *Aimer) Tick(now int64, asleep bool) {
	if b := a.budget(); b != nil {
		a.tuition.tick(b.Excess(), asleep, now-a.began <= youth)
	}
	switch a.refill(now, 1); {
	case a.OnlyFocus, a.room(forSurvey, now) < surveyRoom:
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
	if a.calendar.isEmpty() && !a.hasShutSpots() {
		return Never
	}
	return int64(TicksAt(now)+1) * Tick
}
