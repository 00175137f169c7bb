package budget

import (
	"testing"

	"github.com/rpt/rpt/internal/linked/schedule"
)

const (
	share  = 0.01
	hour   = 3600e9
	weight = 100
)

// A process is simulated under random windows, with a schedule that wants far more of them than it can afford.
type process struct {
	Budget
	sampler schedule.Sampler
	now     Clocks
	open    bool
	sites   int
	cost    int64 // of an event in a window
	cuts    int
}

func newProcess(seed uint64, sites int, cost int64, split Split) *process {
	p := &process{sites: sites, cost: cost}
	p.Reset(p.now, share, split)
	p.sampler.Start(schedule.Params{Epsilon: 0.01, Delta: 0.1, Rate: 0.5, Seed: seed}, 0, weight)
	return p
}

// work keeps some cores busy for a time, with events that take the program 5 ns each.
func (p *process) work(cores, time int64) {
	const own = 5
	for end := p.now.Wall + time; p.now.Wall < end; {
		if p.Due(p.now.Wall) {
			p.Earn(p.now)
		}
		open, until, cut := p.Decide(&p.sampler, p.open, uint64(p.now.Index), weight, p.sites)
		if cut {
			p.cuts++
		}
		if open && !p.open {
			p.Random.Spend(int64(p.sites) * SiteCost)
		}
		p.open = open
		events := max(min(int64(until)-p.now.Index, (end-p.now.Wall)*cores/own), 1)
		cpu := events * own
		if open {
			cpu = events * p.cost
			p.Charge(Work{Time: cpu, Events: events})
		}
		p.now = Clocks{p.now.Wall + cpu/cores + 1, p.now.CPU + cpu, p.now.Index + events}
	}
}

func TestRandomWindowsKeepToTheirShare(t *testing.T) {
	for seed, c := range []struct {
		cores int64
		sites int
		cost  int64
		split Split
	}{
		{1, 100, 20, Unaimed}, {1, 100_000, eventCost, Unaimed}, {2, 100_000, 50, Aiming},
		{16, 1000, eventCost, Unaimed}, {64, 100_000, eventCost, Aiming}, {256, 100_000, eventCost, Aiming},
		{2, 100_000, 50, Focused},
	} {
		p, random := newProcess(uint64(seed), c.sites, c.cost, c.split), schedule.Random(seed)
		allowed := share * float64(c.split)
		// The window that reaches the limit may have just opened.
		debt := float64(maxDebt*c.cores) + float64(c.sites*SiteCost) + decidingInterval*eventCost + earningInterval*float64(c.cores)*share
		for p.now.Wall < 3*hour {
			spent, cpu := p.Spent(), p.now.CPU
			p.work(1+int64(random.Uniform()*float64(c.cores-1)+0.5), int64(random.Uniform()*80e9)/(c.cores+4))
			if over := float64(p.Spent()) - allowed*float64(p.now.CPU); over > firstGrant+debt {
				t.Fatalf("%+v: %.1f ms over the budget after %d s", c, over/1e6, p.now.Wall/1e9)
			}
			if over := float64(p.Spent()-spent) - allowed*float64(p.now.CPU-cpu); over > float64(longestWindow*c.cores)+debt {
				t.Fatalf("%+v: one burst is %.1f ms over the budget", c, over/1e6)
			}
			p.now.Wall += int64(random.Uniform() * hour / 4)
		}
		if got := float64(p.Spent()) / float64(p.now.CPU); got < allowed/2 {
			t.Errorf("%+v: it spent only %.4f of %.4f", c, got, allowed)
		}
	}
}

func TestAShortRunSpendsLittleMoreThanItsGrant(t *testing.T) {
	for seed := range uint64(20) {
		p := newProcess(seed, 100, eventCost, Aiming)
		if p.work(1, 5e6); p.Spent() < firstGrant || p.Spent() > 3*firstGrant {
			t.Errorf("seed %d: it spent %d ns", seed, p.Spent())
		}
	}
}

func TestAWindowIsCutAtTheLimitOfDebt(t *testing.T) {
	p := newProcess(1, 100, eventCost, Unaimed)
	for p.work(1, 1e9); !p.open; {
		p.work(1, 20e3)
	}
	p.Random.Spend(longestWindow + 2*maxDebt)
	spent := p.Spent()
	if p.work(1, 1e9); p.cuts != 1 || p.Spent() != spent {
		t.Errorf("%d cuts, and %d ns more were spent in debt", p.cuts, p.Spent()-spent)
	}
	if p.work(1, 10e9); p.Spent() == spent {
		t.Error("no window follows once the debt is paid")
	}
}

func TestSavingsAreBoundedAndIdlenessEarnsNothing(t *testing.T) {
	var b Budget
	b.Reset(Clocks{}, share, Aiming)
	if b.Earn(Clocks{Wall: hour}); b.Random.Balance() != firstGrant || b.Aimed.Balance() != 0 {
		t.Errorf("an idle hour leaves %d and %d", b.Random.Balance(), b.Aimed.Balance())
	}
	if b.Earn(Clocks{Wall: 2 * hour, CPU: 8 * hour}); b.Random.Balance() != 8*longestWindow || b.Aimed.Balance() != 8*MaxSaved {
		t.Errorf("an hour on 8 cores leaves %d and %d", b.Random.Balance(), b.Aimed.Balance())
	}
}

func TestAThreadThatWasDescheduledPaysOnlyForItsEvents(t *testing.T) {
	var b Budget
	if b.Charge(Work{Time: 1e9, Events: 10, Forks: 1}); b.Random.Balance() != -(10*eventCost+forkCost) || b.Aimed.Balance() != 0 {
		t.Errorf("the balances are %d and %d", b.Aimed.Balance(), b.Random.Balance())
	}
}
