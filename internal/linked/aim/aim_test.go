package aim

import (
	"slices"
	"testing"

	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/schedule"
)

// A program has one site, of its own, that writes.
type program struct {
	site     Site
	calendar Calendar
	now      Ticks
	random   schedule.Random
}

// run runs the site every so many ticks, and serves its claims. It returns those, and how often it called the runtime.
func (p *program) run(every, ticks int) (claims []Claim, visits int) {
	for tick := range ticks {
		if number, due := p.calendar.Next(); number != 0 && due <= p.now {
			p.calendar.Arm(p.now, &p.site)
		}
		if tick%every == 0 && p.site.Armed() {
			visits++
			if claim := p.site.Visit(p.now, true, true, &p.random); claim != None {
				claims = append(claims, claim)
				p.site.Served()
			}
			p.calendar.Add(p.now, 1, &p.site)
		}
		p.now++
	}
	return claims, visits
}

func TestAHotSiteClaimsOnceAndIsLeftAlone(t *testing.T) {
	claims, visits := new(program).run(1, 6000)
	if !slices.Equal(claims, []Claim{First}) || visits > 6000/10 {
		t.Errorf("claims %v in %d visits", claims, visits)
	}
}

func TestAPeriodicJobClaimsOftenAtFirstAndThenSeldom(t *testing.T) {
	var p program
	early, _ := p.run(70, 70*5)
	if want := []Claim{First, Early, Early, Again, Again}; !slices.Equal(early, want) {
		t.Errorf("claims %v, want %v", early, want)
	}
	if late, _ := p.run(70, 70*200); len(late) == 0 || len(late) > 200/3 {
		t.Errorf("%d claims in 200 more runs", len(late))
	}
	p.now += 4 * forgiveness
	if again, _ := p.run(70, 70*3); len(again) < 2 {
		t.Errorf("%d claims in 3 runs once it is forgiven", len(again))
	}
}

func TestASiteThatWasHotClaimsWhenItTurnsRare(t *testing.T) {
	var p program
	p.run(1, 1000)
	if claims, _ := p.run(100, 300); len(claims) == 0 {
		t.Error("no claim")
	}
}

func TestTheUsersCodeAndWritesRankFirst(t *testing.T) {
	random := schedule.Random(1)
	first := func(own, writes bool) Claim { return new(Site).Visit(0, own, writes, &random) }
	if got := []Claim{first(true, false), first(false, true), first(false, false)}; !slices.Equal(got, []Claim{First, Early, Again}) {
		t.Errorf("got %v", got)
	}
}

func TestNoClaimsSpendMoreThanTheOverdraft(t *testing.T) {
	random := schedule.Random(1)
	for claim, floor := range map[Claim]float64{None: 0, Again: 0, Early: -Overdraft / 2, First: -Overdraft} {
		for _, cores := range []float64{1, 64} {
			balance := int64(0)
			for range 1000 {
				balance -= Spendable(claim, balance, cores, &random)
			}
			if got := float64(balance) / cores; got < floor || got > floor*0.7 {
				t.Errorf("claim %d on %v cores: the balance ends at %v for each, want just above %v", claim, cores, got, floor)
			}
		}
	}
}

func TestProcessesThatAreShortOfBudgetChooseDifferently(t *testing.T) {
	served := 0
	for seed := range schedule.Random(100) {
		if Spendable(First, -Overdraft+5e6, 1, &seed) > 0 {
			served++
		}
	}
	if served < 10 || served > 90 {
		t.Errorf("%d of 100 processes met the same claim", served)
	}
}

func TestWindowsAreLongTheFirstTimeAndAfterAMeeting(t *testing.T) {
	random := schedule.Random(1)
	longs := func(s *Site, claim Claim) (n int) {
		for range 100 {
			if s.Length(claim, &random) == Long {
				n++
			}
		}
		return n
	}
	var s Site
	first := longs(&s, First)
	s.Served()
	again := longs(&s, Early)
	s.Meet()
	if met := longs(&s, Early); first != 100 || again == 0 || again > 30 || met != 100 {
		t.Errorf("of 100 windows, %d are long at first, %d later and %d after a meeting", first, again, met)
	}
	for range maxMeetings {
		s.Meet()
		s.Served()
	}
	if s.Meet(); longs(&s, Early) > 30 {
		t.Error("meetings earn long windows for ever")
	}
}

func TestTheCalendarGivesEachSiteBackWhenItIsDue(t *testing.T) {
	var c Calendar
	sites, random := make([]Site, 100), schedule.Random(1)
	for now := range Ticks(500) {
		for number, due := c.Next(); number != 0 && due <= now; number, due = c.Next() {
			if s := &sites[number-1]; s.Armed() || s.since != now {
				t.Fatalf("at %d it gave %+v", now, *s)
			}
			c.Arm(now, &sites[number-1])
		}
		for i := range sites {
			if s := &sites[i]; !s.Armed() && s.since <= now {
				t.Fatalf("at %d it still has %+v", now, *s)
			} else if s.Armed() && now < 400 && random.Uniform() < 0.7 {
				s.Visit(now, true, true, &random)
				c.Add(now, uint32(i+1), s)
			}
		}
	}
	if number, _ := c.Next(); number != 0 {
		t.Errorf("site %d rests long after the last run", number)
	}
}

func TestAWindowNarrowsAndThenShutsForTimeOrCost(t *testing.T) {
	for _, end := range []struct{ now, balance int64 }{{Long + 1, 0}, {1, -Overdraft}} {
		var w Window
		var b budget.Budget
		random := schedule.Random(1)
		b.Reset(budget.Clocks{}, 0.01, true)
		w.Ask(0, new(Site), First, 0, &b, &random)
		w.Deepen(DeepForClaim, 1)
		var got []Breadth
		for range 2 {
			w.Skipped(DeepForClaim / 2)
			w.Check(1, 0)
			got = append(got, w.Breadth)
		}
		if w.Check(end.now, end.balance); !slices.Equal(append(got, w.Breadth), []Breadth{Deep, Narrow, Shut}) {
			t.Errorf("%+v: the breadths were %v and %v", end, got, w.Breadth)
		}
	}
}
