package schedule

import (
	"math"
	"testing"
)

const testWeight = 20

type span struct{ from, to uint64 }

// follow runs a sampler over n events and returns its windows. Share gives the budget at each index, or is nil for none.
// A shut window is noticed only at multiples of grain.
func follow(s *Sampler, p Params, n, grain uint64, share func(index uint64) float64) (windows []span) {
	s.Start(p, 0, testWeight)
	for index := uint64(0); index < n; {
		var open bool
		var until uint64
		if share == nil {
			open, until = s.At(index, testWeight)
		} else {
			open, until = s.Within(index, testWeight, Limit{Share: share(index), Longest: Never})
			until = min(until, index+n/100)
		}
		if last := len(windows) - 1; !open {
			until = (until + grain - 1) / grain * grain
		} else if last >= 0 && windows[last].to == index {
			windows[last].to = min(until, n)
		} else {
			windows = append(windows, span{index, min(until, n)})
		}
		index = until
	}
	return windows
}

func paramsWith(seed uint64) Params { return Params{Epsilon: 0.01, Delta: 0.1, Seed: seed} }

func constant(share float64) func(uint64) float64 { return func(uint64) float64 { return share } }

func TestThePapersScheduleSupportsItsEpsilon(t *testing.T) {
	const n = 1e9
	for _, events := range []uint64{0, n} {
		var s Sampler
		p := paramsWith(1)
		p.Events = events
		follow(&s, p, n, 1, nil)
		if got := s.Epsilon(n, testWeight); math.Abs(got-0.01) > 1e-4 {
			t.Errorf("events=%d: ε = %v, want 0.01", events, got)
		}
	}
}

func TestARunThatIsAnalysedWholeIsExact(t *testing.T) {
	var s Sampler
	follow(&s, paramsWith(1), 1e5, 1, nil)
	if got := s.Epsilon(1e5, testWeight); got != 0 {
		t.Errorf("ε = %v, want 0", got)
	}
	if s.Break(); s.Epsilon(1e5, testWeight) == 0 {
		t.Error("ε is 0 although the detector forgot its state")
	}
}

func TestWhatSupportsNoBound(t *testing.T) {
	const n = 1e8
	for name, run := range map[string]func(s *Sampler){
		"windows only at the start": func(s *Sampler) {
			follow(s, paramsWith(1), n, 1, func(index uint64) float64 { return map[bool]float64{true: 1}[index < n/2] })
		},
		"a handful of windows":         func(s *Sampler) { follow(s, paramsWith(1), n, 1, constant(1e-4)) },
		"starts that are noticed late": func(s *Sampler) { follow(s, paramsWith(1), n, n/10, nil) },
		"a run that outlasts its length": func(s *Sampler) {
			follow(s, Params{Epsilon: 0.01, Delta: 0.1, Events: n / 2}, n, 1, nil)
		},
	} {
		var s Sampler
		if run(&s); s.Epsilon(n, testWeight) != 1 {
			t.Errorf("%s: ε = %v", name, s.Epsilon(n, testWeight))
		}
	}
}

func TestABudgetIsKeptAndBuysNearlyTheBestBound(t *testing.T) {
	const share = 0.002
	for _, n := range []uint64{2e8, 2e9, 1e10} {
		var s Sampler
		var sampled float64
		for _, w := range follow(&s, paramsWith(n), n, 1, constant(share)) {
			sampled += float64(w.to - w.from)
		}
		// With the length that suits this n, which a sampler cannot know.
		best := max(math.Sqrt(30*testWeight*math.Log(10)/sampled), 0.01)
		if got := s.Epsilon(n, testWeight); sampled > 1.25*share*float64(n) || got < best*0.99 || got > 3*best {
			t.Errorf("n=%d: sampled %.5f for ε = %v; the best is %v", n, sampled/float64(n), got, best)
		}
	}
}

// The claim is that, wherever 2εn/15 starts lie, a window of 4m/ε events covers one with probability 1-δ.
func TestTheClaimHoldsWhereCoverageIsWorst(t *testing.T) {
	const n, runs = 2e8, 200
	uneven := func(index uint64) float64 {
		return map[bool]float64{true: 0.001, false: 0.01}[index > n/2 && index < n*3/4]
	}
	misses := 0
	for seed := range uint64(runs) {
		var s Sampler
		windows := follow(&s, paramsWith(seed), n, 1, uneven)
		epsilon := s.Epsilon(n, testWeight)
		from, length := uint64(n*0.52), uint64(4*testWeight/epsilon)
		to, hit := from+uint64(2*epsilon*n/15), false
		for _, w := range windows {
			hit = hit || max(w.from, from) < to && max(w.from, from)+length <= w.to
		}
		if epsilon > 0.5 {
			t.Fatalf("seed %d: ε = %v", seed, epsilon)
		} else if !hit {
			misses++
		}
	}
	if misses > runs*15/100 {
		t.Errorf("%d of %d runs missed, with δ = 0.1", misses, runs)
	}
}

// The index lags behind the run, so a gap may not show in it.
func TestAGapIsNoExactRunEvenIfTheIndexStands(t *testing.T) {
	for name, c := range map[string]struct {
		run   func(s *Sampler)
		exact bool
	}{
		"the run ends":        {func(s *Sampler) { s.Force(1000, false); s.Force(1000, false) }, true},
		"a pause":             {func(s *Sampler) { s.Force(1000, false); s.Force(1000, true) }, false},
		"the budget runs out": {func(s *Sampler) { s.Force(1000, false); s.Within(1000, testWeight, Limit{Longest: 1}) }, false},
		"a quiet period":      {func(s *Sampler) { s.Force(1000, false); s.Forget(1000) }, false},
	} {
		var s Sampler
		s.Start(paramsWith(1), 0, testWeight)
		s.Force(0, true)
		if c.run(&s); (s.Epsilon(1000, testWeight) == 0) != c.exact {
			t.Errorf("%s: ε = %v", name, s.Epsilon(1000, testWeight))
		}
	}
}
