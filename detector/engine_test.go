package detector

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

type finding struct {
	index uint64
	race  Race
}

// eventsOf returns steps as events. Every other acquire or merge is a mutex's, which must make no difference.
func eventsOf(steps []step) []Event {
	events := make([]Event, len(steps))
	for i, s := range steps {
		op := map[verb]Op{
			doAccess: OpAccess, doAcquire: []Op{OpAcquire, OpLock}[i%2], doMerge: []Op{OpMerge, OpUnlock}[i%2],
			doRelease: OpRelease, doExchange: OpExchange, doFork: OpFork, doEnd: OpEnd, doFree: OpFree, doAcquireAll: OpAcquireAll,
		}[s.verb]
		events[i] = Event{Op: op, Kind: s.kind, Context: Context(i), Thread: s.thread, Addr: s.addr, Size: s.size}
		if op == OpFork {
			events[i].Addr = uint64(s.child)
		}
	}
	return events
}

// replayed gives a new engine the events that it asks for, a few at a time.
func replayed(events []Event, create func(Options) Engine) (found []finding, engine Engine) {
	engine = create(Options{Report: func(index uint64, r Race) { found = append(found, finding{index, r}) }})
	for index, n := uint64(0), uint64(len(events)); ; {
		from, to := engine.Next(index)
		if from >= n {
			return found, engine
		}
		index = min(to, n, from+7)
		engine.Process(from, events[from:index])
	}
}

func pacerAt(rate float64, period, seed uint64) func(Options) Engine {
	return func(o Options) Engine { return NewPacer(o, rate, period, seed) }
}

func TestNoEngineInventsARace(t *testing.T) {
	reports := map[string]int{}
	for seed := range uint64(400) {
		o := newOracle(randomSteps(rand.New(rand.NewPCG(seed, 1)), 120))
		for name, create := range map[string]func(Options) Engine{
			"djit":      NewDJIT,
			"fasttrack": NewFastTrack,
			"pacer":     pacerAt(0.3, 1+seed%9, seed),
			"rpt": func(o Options) Engine {
				return NewRPT(o, Params{Epsilon: 0.9, Delta: 0.5, Window: 12, Events: 120, Seed: seed}, 8)
			},
		} {
			found, _ := replayed(eventsOf(o.steps), create)
			for _, f := range found {
				i, j := int(f.race.Previous.Context), int(f.race.Current.Context)
				if !o.races(i, j, f.race.Addr) || uint64(j) != f.index || f.race.Previous.Thread != o.steps[i].thread {
					t.Fatalf("%s, seed %d: false report %+v", name, seed, f)
				}
			}
			reports[name] += len(found)
		}
	}
	for name, n := range reports {
		if n < 500 {
			t.Errorf("%s made only %d reports", name, n)
		}
	}
}

func TestDJITFindsEveryRacyEvent(t *testing.T) {
	for seed := range uint64(300) {
		o := newOracle(randomSteps(rand.New(rand.NewPCG(seed, 2)), 100))
		got, want := map[int]bool{}, map[int]bool{}
		found, _ := replayed(eventsOf(o.steps), NewDJIT)
		for _, f := range found {
			got[int(f.index)] = true
		}
		for j, s := range o.steps {
			for i := range j {
				for addr := s.addr; s.touches(addr) && !want[j]; addr++ {
					if o.races(i, j, addr) {
						want[j] = true
					}
				}
			}
		}
		if !maps.Equal(got, want) {
			t.Fatalf("seed %d: racy events are %v, want %v", seed, got, want)
		}
	}
}

func TestPacerAtFullRateIsFastTrack(t *testing.T) {
	for seed := range uint64(500) {
		events := eventsOf(randomSteps(rand.New(rand.NewPCG(seed, 3)), 400))
		want, _ := replayed(events, NewFastTrack)
		if got, _ := replayed(events, pacerAt(1, 10, seed)); !slices.Equal(got, want) {
			t.Fatalf("seed %d: Pacer found %v, FastTrack %v", seed, got, want)
		}
	}
}

func writeEvent(t Thread, addr uint64) Event {
	return Event{Kind: Write, Thread: t, Addr: addr, Size: 8}
}

// guardedEvents returns rounds in which four threads in turn write to one word under a mutex.
func guardedEvents(rounds int) (events []Event) {
	for i := range rounds {
		t := Thread(i % 4)
		events = append(events, Event{Op: OpLock, Thread: t, Addr: 8}, writeEvent(t, 16), Event{Op: OpUnlock, Thread: t, Addr: 8})
	}
	return events
}

func TestPacerFindsALoneRaceAtItsRate(t *testing.T) {
	// The accesses lie many periods apart, so both would be sampled only at the rate's square.
	events := slices.Concat(guardedEvents(10), []Event{writeEvent(8, 64)}, guardedEvents(40), []Event{writeEvent(9, 64)})
	const runs = 1000
	for _, rate := range []float64{0.03, 0.25} {
		var hits float64
		for seed := range uint64(runs) {
			found, _ := replayed(events, pacerAt(rate, 10, seed))
			hits += float64(len(found))
		}
		if math.Abs(hits/runs-rate) > 3*math.Sqrt(rate*(1-rate)/runs) {
			t.Errorf("at rate %v: found in %v of %d runs", rate, hits, runs)
		}
	}
}

func TestPacerAvoidsJoinsOutsideSamplingPeriods(t *testing.T) {
	events := guardedEvents(30_000)
	_, always := replayed(events, pacerAt(1, 300, 1))
	_, seldom := replayed(events, pacerAt(0.03, 300, 1))
	if all, few := always.(*pacer).slow, seldom.(*pacer).slow; few == 0 || few > all/10 {
		t.Errorf("%d operations on whole clocks at 3%%, %d at 100%%", few, all)
	}
}

func TestJoinOrdersOnlyWhatCameBefore(t *testing.T) {
	events := []Event{writeEvent(1, 8), {Op: OpJoin, Thread: 0, Addr: 1}, writeEvent(0, 8), writeEvent(1, 16), writeEvent(0, 16)}
	for i, create := range []func(Options) Engine{NewDJIT, NewFastTrack, pacerAt(1, 1, 0)} {
		if found, _ := replayed(events, create); len(found) != 1 || found[0].index != 4 {
			t.Errorf("engine %d found %v, want one race, at event 4", i, found)
		}
	}
}

func TestEnginesStartAfreshAtTheMemoryLimit(t *testing.T) {
	events := slices.Repeat([]Event{{Kind: Write, Addr: 1 << 20, Size: 1 << 32}}, 7)
	events = append(events, writeEvent(1, 8), writeEvent(2, 8))
	for i, create := range []func(Options) Engine{NewDJIT, NewFastTrack, pacerAt(1, 100, 0)} {
		found, engine := replayed(events, func(o Options) Engine {
			o.Memory = 1 << 20
			return create(o)
		})
		if overflows := engine.Stats().Overflows; overflows != 1 || len(found) != 1 {
			t.Errorf("engine %d: %d overflows and %d races, want one of each", i, overflows, len(found))
		}
	}
}
