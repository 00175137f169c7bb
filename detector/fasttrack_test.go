package detector

import (
	"maps"
	"math/rand/v2"
	"testing"
)

type raceList []Race

func (l *raceList) Report(r Race) { *l = append(*l, r) }

func newFastTrack(limits Limits) (*FastTrack, *raceList) {
	f, races := new(FastTrack), new(raceList)
	f.Init(nil, limits, races)
	return f, races
}

func (s step) apply(f *FastTrack, index int) {
	switch s.verb {
	case doAccess:
		f.Access(s.thread, s.addr, s.size, s.kind, Context(index))
	case doAcquire:
		f.Acquire(s.thread, s.addr)
	case doRelease:
		f.Release(s.thread, s.addr)
	case doMerge:
		f.Merge(s.thread, s.addr)
	case doExchange:
		f.Exchange(s.thread, s.addr)
	case doFork:
		f.Fork(s.thread, s.child, Context(index))
	case doEnd:
		f.End(s.thread)
	case doFree:
		f.Free(s.addr, s.size)
	case doAcquireAll:
		f.AcquireAll(s.thread)
	}
}

// coarsen makes most accesses and frees cover whole pages.
func coarsen(random *rand.Rand, steps []step) {
	for i, s := range steps {
		if (s.verb == doAccess || s.verb == doFree) && random.IntN(8) > 0 {
			steps[i].addr, steps[i].size = pageSize*(1+random.Uint64N(2)), pageSize+random.Uint64N(2)*wordSize
		}
	}
}

// The oracle sees the whole trace and the engine only a window, so this also shows
// that a race found in any window is a race of the whole trace.
func TestFastTrackAgreesWithOracle(t *testing.T) {
	exact, exactRaces := newFastTrack(Limits{})
	limited, limitedRaces := newFastTrack(Limits{Epochs: 8})
	var racy, clean int
	for seed := range uint64(600) {
		random := rand.New(rand.NewPCG(seed, 0))
		steps := randomSteps(random, 100)
		if seed%10 == 0 {
			coarsen(random, steps)
		}
		o := newOracle(steps)
		from := random.IntN(90)
		for _, window := range [][2]int{{0, 100}, {from, from + 1 + random.IntN(100-from)}} {
			exact.Reset()
			limited.Reset()
			*exactRaces, *limitedRaces = nil, nil
			for i := window[0]; i < window[1]; i++ {
				o.steps[i].apply(exact, i)
				o.steps[i].apply(limited, i)
			}
			for _, r := range append(*limitedRaces, *exactRaces...) {
				i, j := int(r.Previous.Context), int(r.Current.Context)
				if !o.races(i, j, r.Addr) || r.Previous.Thread != o.steps[i].thread || r.Previous.Kind != o.steps[i].kind {
					t.Fatalf("seed %d, window %v: false report %+v", seed, window, r)
				}
			}
			got := map[uint64]int{}
			for _, r := range *exactRaces {
				if _, seen := got[r.Addr/wordSize]; !seen {
					got[r.Addr/wordSize] = int(r.Current.Context)
				}
			}
			if want := o.firstRaces(window[0], window[1]); !maps.Equal(got, want) {
				t.Fatalf("seed %d, window %v: first races by word are %v, want %v", seed, window, got, want)
			}
			if len(got) > 0 {
				racy++
			} else {
				clean++
			}
		}
	}
	if racy < 100 || clean < 100 {
		t.Errorf("the generator is lopsided: %d racy and %d clean windows", racy, clean)
	}
}

func TestShortThreadsShareSlots(t *testing.T) {
	f, races := newFastTrack(Limits{})
	for child := Thread(1); child <= 10_000; child++ {
		f.Fork(0, child, 0)
		f.Access(child, 64, 8, Write, 0)
		f.Join(0, child)
		f.End(child)
	}
	if slots := len(f.slots); slots != 1 || len(*races) != 0 {
		t.Errorf("%d slots and %d races, want 1 and 0", slots, len(*races))
	}
}

func TestALargeBufferTakesLittleMemory(t *testing.T) {
	const size = 64 << 20
	f, races := newFastTrack(Limits{})
	for reader := range Thread(4) {
		f.Access(reader, size, size, Read, 0)
	}
	if f.Access(1, size+size/2, 1, Write, 0); f.Memory() > size/2 || len(*races) != 3 {
		t.Errorf("%d bytes and %d races, want 3", f.Memory(), len(*races))
	}
}

func TestHugeAccessStopsAtMemoryLimit(t *testing.T) {
	f, _ := newFastTrack(Limits{Memory: 1 << 20})
	f.Access(1, 1<<20, 1<<34, Write, 0)
	if !f.Full() || f.Memory() > 2<<20 {
		t.Errorf("Full() = %v with %d bytes", f.Full(), f.Memory())
	}
	if f.Reset(); f.Full() {
		t.Error("still full after Reset")
	}
}

func TestRaceDescribesBothSides(t *testing.T) {
	f, races := newFastTrack(Limits{})
	f.Fork(1, 2, 20)
	f.Describe(3, 30)
	f.Access(2, 64, 8, Write|Atomic, 21)
	f.End(2)
	f.Access(3, 68, 2, Read, 31)
	want := Race{68, Access{3, Read, 31, 30, false}, Access{2, Write | Atomic, 21, 20, true}}
	if len(*races) != 1 || (*races)[0] != want || !f.Described(3) || f.Described(1) {
		t.Errorf("races %+v, want %+v; threads 3 and 1 described: %v, %v", *races, want, f.Described(3), f.Described(1))
	}
}
