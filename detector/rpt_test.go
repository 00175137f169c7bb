package detector

import (
	"math"
	"testing"
)

// detects runs RPT, until its first race, on n events of two threads. The threads alternate and write
// to words of their own, but for the pairs of events (2i, 2i+1) for which racy(i): those write to one word.
//
// Nothing lies between such a pair to order it, so a race-free trace differs in at least one of
// its events. Pairs are disjoint. Thus εn racy pairs make the trace ε-far from race-free.
func detects(params Params, n uint64, racy func(pair uint64) bool) (found bool) {
	engine := NewRPT(Options{Report: func(uint64, Race) { found = true }}, params, Weight(2, 0))
	var batch [256]Event
	for index := uint64(0); !found; {
		from, to := engine.Next(index)
		if from >= n {
			break
		}
		index = min(to, n, from+uint64(len(batch)))
		for i := from; i < index; i++ {
			batch[i-from] = writeEvent(Thread(i%2), 8*(i%2))
			if racy(i / 2) {
				batch[i-from].Addr = 64
			}
		}
		engine.Process(from, batch[:index-from])
	}
	return found
}

func TestGuaranteeOnFarTraces(t *testing.T) {
	const (
		n, runs        = 100_000_000, 40
		epsilon, delta = 0.1, 0.1
		pairs, far     = n / 2, epsilon * n
	)
	for layout, racy := range map[string]func(uint64) bool{
		"spread out":   func(pair uint64) bool { return pair%(pairs/far) == 0 },
		"at the start": func(pair uint64) bool { return pair < far },
		"at the end":   func(pair uint64) bool { return pair >= pairs-far },
	} {
		for schedule, known := range map[string]uint64{"exact": n, "online": 0} {
			var successes float64
			for seed := range uint64(runs) {
				if detects(Params{Epsilon: epsilon, Delta: delta, Events: known, Seed: seed}, n, racy) {
					successes++
				}
			}
			if successes < (1-delta)*runs {
				t.Errorf("races %s, %s schedule: %v of %d runs succeeded", layout, schedule, successes, runs)
			}
		}
	}
}

// A far trace is found with room to spare. This test would notice windows that are too few, short or many.
func TestLoneRaceIsFoundAsOftenAsAWindowCoversIt(t *testing.T) {
	const n, runs = 8000, 1000
	params := Params{Epsilon: 0.5, Delta: 0.1, Events: n}
	k, r := float64(params.Length(Weight(2, 0))), float64(params.Starts())
	var hits float64
	for params.Seed = range uint64(runs) {
		if detects(params, n, func(pair uint64) bool { return pair == n/4 }) {
			hits++
		}
	}
	want := 1 - math.Pow(1-(k-1)/(n-k+1), r)
	if math.Abs(hits/runs-want) > 3*math.Sqrt(want*(1-want)/runs) {
		t.Errorf("found in %v of %d runs, want about %.0f", hits, runs, want*runs)
	}
}

func TestShortTraceIsAnalysedWhole(t *testing.T) {
	events := guardedEvents(200)
	for epsilon, whole := range map[float64]bool{0.35: true, 0.9: false} { // 12m/ε is 617 and 240
		_, engine := replayed(events, func(o Options) Engine {
			return NewRPT(o, Params{Epsilon: epsilon, Delta: 0.5, Events: 600}, Weight(4, 1))
		})
		if sampled := engine.Stats().Sampled; (sampled == 600) != whole {
			t.Errorf("ε = %v: sampled %d of 600 events", epsilon, sampled)
		}
	}
}
