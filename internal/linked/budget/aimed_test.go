package budget_test

import (
	"testing"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/schedule"
)

// Bursts of work, minutes apart, keep reaching new sites. An open window takes a tenth of each busy core.
func TestAimedWindowsKeepToTheirShare(t *testing.T) {
	const share, aimedShare, hour, step = 0.01, 0.007, 3600e9, 2e6
	for _, cores := range []int64{1, 4, 32, 256} {
		var b budget.Budget
		var w aim.Window
		var now budget.Clocks
		b.Reset(now, share, true)
		sites, random := make([]aim.Site, 100_000), schedule.Random(cores)
		cost := cores * step / 10
		ahead := float64(aim.Overdraft*cores + cost)
		for now.Wall < 3*hour {
			spent, cpu := b.Spent(), now.CPU
			for range int(random.Uniform() * 10e9 / step) {
				now.Wall, now.CPU = now.Wall+step, now.CPU+cores*step
				b.Earn(now)
				if w.Check(now.Wall, b.Aimed.Balance()); random.Uniform() < 0.2 {
					s := &sites[int(random.Uniform()*float64(len(sites)-1))]
					claim := s.Visit(aim.TicksAt(now.Wall), random.Uniform() < 0.3, random.Uniform() < 0.5, &random)
					w.Ask(now.Wall, s, claim, 0, &b, &random)
				}
				if w.Breadth != aim.Shut {
					b.Charge(budget.Work{Time: cost, Events: cost})
				}
				if over := float64(b.Spent()) - aimedShare*float64(now.CPU); over > ahead {
					t.Fatalf("%d cores: %.1f ms over the budget after %d s", cores, over/1e6, now.Wall/1e9)
				}
			}
			if over := float64(b.Spent()-spent) - aimedShare*float64(now.CPU-cpu); over > ahead+budget.MaxSaved*float64(cores) {
				t.Fatalf("%d cores: one burst is %.1f ms over the budget", cores, over/1e6)
			}
			now.Wall += int64(random.Uniform() * hour / 4)
		}
		if got := float64(b.Spent()) / float64(now.CPU); got < aimedShare/2 {
			t.Errorf("%d cores: it spent only %.4f", cores, got)
		}
	}
}
