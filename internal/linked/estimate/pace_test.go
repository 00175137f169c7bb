package estimate

import (
	"math"
	"math/rand/v2"
	"testing"
)

// measure runs a stretch of a program that counts rate events in a nanosecond.
func measure(p *Pace, rate float64, random *rand.Rand) {
	p.Begin()
	for enough := false; !enough; {
		time := 1 + random.Int64N(50e3)
		enough = p.Observe(int64(rate*float64(time)*(0.5+random.Float64())), time)
	}
	p.End(1)
}

func TestTheIndexFollowsAProgramThroughItsPhases(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 1))
		cores := float64(int(1) << random.IntN(9))
		var p Pace
		var cpu, stretches int64
		var index, truth float64
		for range 20 {
			rate := 0.01 * math.Pow(100, random.Float64())
			for range 200 {
				if cpu == 0 || p.IsStale(cores) {
					measure(&p, rate, random)
					p.Coast(cpu)
					stretches++
				}
				step := int64(Pulse * cores)
				cpu += step
				index, truth = index+float64(p.Advance(cpu)), truth+rate*float64(step)
			}
		}
		if math.Abs(index/truth-1) > 0.1 || float64(stretches)*stretch > 0.01*float64(cpu) {
			t.Errorf("seed %d: the index is %.2f of the events, after %d stretches in %d ns", seed, index/truth, stretches, cpu)
		}
	}
}

func TestAProgramThatCountsNothingStillComesToItsWindows(t *testing.T) {
	var p Pace
	measure(&p, 0, rand.New(rand.NewPCG(1, 1)))
	if p.Coast(0); p.Advance(1e9) < 1e6 || p.Advance(5e8) != 0 {
		t.Error("the index stands still, or follows a clock that went back")
	}
}

func TestNoCoastingCloseToAWindowOfThePapersSchedule(t *testing.T) {
	var p Pace
	measure(&p, 1, rand.New(rand.NewPCG(1, 1)))
	if p.Allows(4*Pulse, 4, false) || !p.Allows(40*Pulse, 4, false) || !p.Allows(Pulse, 4, true) {
		t.Error("a pulse could pass the window, or coasting is refused for nothing")
	}
}
