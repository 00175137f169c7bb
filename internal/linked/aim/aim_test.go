package aim

import (
	"slices"
	"testing"

	"github.com/rpt/rpt/internal/linked/schedule"
)

// live runs a site every so many ticks, and serves its claims. It returns those, and how often it called the runtime.
func live(s *Site, every, ticks int, random *schedule.Random) (claims []Claim, visits int) {
	for tick := range ticks {
		if tick%every == 0 && s.Armed() {
			visits++
			if claim := s.Visit(true, true, random); claim != None {
				claims = append(claims, claim)
				s.Served()
			}
		}
		s.Tick()
	}
	return claims, visits
}

func TestAHotSiteClaimsOnceAndIsLeftAlone(t *testing.T) {
	random := schedule.Random(1)
	claims, visits := live(new(Site), 1, 6000, &random)
	if !slices.Equal(claims, []Claim{First}) || visits > 6000/10 {
		t.Errorf("claims %v in %d visits", claims, visits)
	}
}

func TestAPeriodicJobClaimsOftenAtFirstAndThenSeldom(t *testing.T) {
	random := schedule.Random(1)
	var s Site
	early, _ := live(&s, 70, 70*5, &random)
	if want := []Claim{First, Early, Early, Again, Again}; !slices.Equal(early, want) {
		t.Errorf("claims %v, want %v", early, want)
	}
	if late, _ := live(&s, 70, 70*200, &random); len(late) == 0 || len(late) > 15 {
		t.Errorf("%d claims in 200 more runs", len(late))
	}
	s.Forgive()
	s.Forgive()
	if again, _ := live(&s, 70, 70*3, &random); len(again) < 2 {
		t.Errorf("%d claims in 3 runs once it is forgiven", len(again))
	}
}

func TestASiteThatWasHotClaimsWhenItTurnsRare(t *testing.T) {
	random := schedule.Random(1)
	var s Site
	live(&s, 1, 1000, &random)
	if claims, _ := live(&s, 100, 300, &random); len(claims) == 0 {
		t.Error("no claim")
	}
}

func TestTheUsersCodeAndWritesRankFirst(t *testing.T) {
	random := schedule.Random(1)
	first := func(own, writes bool) Claim { return new(Site).Visit(own, writes, &random) }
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
				balance -= Purse(claim, balance, cores, &random)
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
		if Purse(First, -Overdraft+5e6, 1, &seed) > 0 {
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
