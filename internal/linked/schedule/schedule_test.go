package schedule

import (
	"math"
	"testing"
)

// sampledOf walks a schedule over n events and returns how many lie in windows.
func sampledOf(p Params, m, n uint64) (sampled uint64) {
	var s Schedule
	s.Init(p, m)
	for index := uint64(0); index < n; {
		open, until := s.At(index, m)
		if open {
			sampled += min(until, n) - index
		}
		index = until
	}
	return sampled
}

func TestScheduleCoverage(t *testing.T) {
	const m, n, k, r = 20, 1e10, 8000, 1727
	for _, c := range []struct {
		name   string
		params Params
		events uint64
		want   float64
	}{
		{"exact", Params{Events: n}, n, n * (1 - math.Exp(-r*k/n))},
		{"exact and crowded", Params{Events: r * k}, r * k, r * k * (1 - 1/math.E)},
		{"exact and short", Params{Events: 3*k - 1}, 3*k - 1, 3*k - 1},
		{"online", Params{}, n, r * k * (1 - 0.5772 + math.Log(n/(r*k)))},
		{"online and short", Params{}, 1e6, 1e6},
		{"rate", Params{Rate: 0.3, Window: 1e5, Events: 1e9}, 1e9, 1e9 * (1 - 0.7*math.Exp(-r*1e5/1e9))},
		{"whole", Params{Rate: 1}, n, n},
	} {
		c.params.Epsilon, c.params.Delta = 0.01, 0.1
		var mean float64
		for c.params.Seed = range uint64(10) {
			mean += float64(sampledOf(c.params, m, c.events)) / 10
		}
		if math.Abs(mean/c.want-1) > 0.02 {
			t.Errorf("%s: sampled %.0f events, want about %.0f", c.name, mean, c.want)
		}
	}
}

func TestAskingLateLosesNoCoverage(t *testing.T) {
	const m, n, lateness = 20, 1e9, 1e6
	p := Params{Epsilon: 0.01, Delta: 0.1, Events: n}
	var s Schedule
	s.Init(p, m)
	var sampled uint64
	for index := uint64(0); index < n; {
		open, until := s.At(index, m)
		if open {
			sampled += until - index
		} else {
			until += lateness
		}
		index = until
	}
	if want := sampledOf(p, m, n); math.Abs(float64(sampled)/float64(want)-1) > 0.02 {
		t.Errorf("sampled %d events, want about %d", sampled, want)
	}
}

func TestPaperConstants(t *testing.T) {
	p := Params{Epsilon: 0.01, Delta: 0.1}
	if m := Weight(4, 2); m != 20 || p.Length(m) != 8000 || p.Starts() != 1727 {
		t.Errorf("m, k, r = %d, %d, %d", m, p.Length(m), p.Starts())
	}
	if got := p.Achieved(20, 8000*1727/4, false); got != 1 || p.Achieved(20, 0, true) != 0.01 {
		t.Errorf("a quarter of the events, in unknown windows, achieves ε = %v, want no bound", got)
	}
}

func TestFloatFunctions(t *testing.T) {
	for x := 1e-18; x < 1e18; x *= 1.37 {
		y := -x / (1 + x) / 1.01
		for _, pair := range [][2]float64{{logOf(x), math.Log(x)}, {expOf(math.Log(x)), x}, {logOfOnePlus(y), math.Log1p(y)}} {
			if math.Abs(pair[0]/pair[1]-1) > 1e-12 {
				t.Fatalf("at %v: got %v, want %v", x, pair[0], pair[1])
			}
		}
	}
}
