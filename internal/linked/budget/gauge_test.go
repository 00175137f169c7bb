package budget

import (
	"testing"

	"github.com/rpt/rpt/internal/linked/schedule"
)

func TestAGaugeFindsWhatStepsCost(t *testing.T) {
	const price, weight = 10, 2048
	random := schedule.Random(1)
	for name, c := range map[string]struct {
		took        func() int64
		least, most int64 // that a price of 1,000 comes to
	}{
		"steady":        {func() int64 { return price }, 1320, 1340},
		"cold at times": {func() int64 { return price + 100*int64(random.Uniform()+0.2) }, 3200, 4800},
		"coarse clock":  {func() int64 { return 0 }, 1000, 1000},
		"jittery clock": {func() int64 { return 2*price + int64(60*random.Uniform()) - 30 }, 2300, 3100},
		"interrupted":   {func() int64 { return price + 1e7*int64(random.Uniform()+0.002) }, 1320, 1900},
	} {
		var g Gauge
		g.Time(mostTimed*price, price, gaugeMemory) // the past is forgotten
		for range 3000 {
			g.Time(c.took(), price, weight)
		}
		if cost := g.Cost(1000); cost < c.least || cost > c.most {
			t.Errorf("%s: %d, want %d to %d", name, cost, c.least, c.most)
		}
	}
}

func TestAGaugeWeighsStepsByWhatTheyStandFor(t *testing.T) {
	var g Gauge
	for range 3000 {
		g.Time(10, 10, 3000)
		g.Time(1000, 200, 1000)
	}
	if cost := g.Cost(1000); float64(cost) < 1950*aftermath || float64(cost) > 2050*aftermath {
		t.Errorf("a quarter at five times its price makes %d of 1000", cost)
	}
}
