package sparse

import (
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/rpt/rpt/internal/linked/protocol"
)

// A witness follows a run with exact clocks. An access's Stack is its place in the list.
type witness struct {
	engine   *Engine
	threads  []Thread
	clocks   []map[uint64]int
	objects  map[uintptr]map[uint64]int
	accesses []Access
	freed    map[Stack]bool
}

func newWitness(goroutines int) *witness {
	w := &witness{engine: new(Engine), threads: make([]Thread, goroutines), objects: map[uintptr]map[uint64]int{}, freed: map[Stack]bool{}}
	for range goroutines {
		w.clocks = append(w.clocks, map[uint64]int{})
	}
	return w
}

func join(to, from map[uint64]int) {
	for g, time := range from {
		to[g] = max(to[g], time)
	}
}

func (w *witness) edge(g int, addr uintptr, acquires, releases bool) {
	if w.objects[addr] == nil {
		w.objects[addr] = map[uint64]int{}
	}
	if acquires {
		join(w.clocks[g], w.objects[addr])
	}
	if releases {
		join(w.objects[addr], w.clocks[g])
	}
	if w.engine.IsOpen() {
		w.threads[g].Enter(w.engine.Window())
		if acquires {
			w.engine.Edge(&w.threads[g], addr, Acquire)
		}
		if releases {
			w.engine.Edge(&w.threads[g], addr, Release)
		}
	}
}

func (w *witness) races(g int, a, earlier Access) bool {
	return !w.freed[earlier.Stack] && earlier.Goroutine != a.Goroutine && w.clocks[g][earlier.Goroutine] <= int(earlier.Stack) &&
		a.Addr < earlier.Addr+earlier.Size && earlier.Addr < a.Addr+a.Size &&
		(a.Kind|earlier.Kind)&protocol.Write != 0 && a.Kind&earlier.Kind&protocol.Atomic == 0
}

// access reports whether the engine found a race.
func (w *witness) access(t *testing.T, g int, a Access) (found bool) {
	a.Goroutine, a.Stack = uint64(g+1), Stack(len(w.accesses))
	w.accesses = append(w.accesses, a)
	w.clocks[g][a.Goroutine] = len(w.accesses)
	var met Meetings
	w.threads[g].Enter(w.engine.Window())
	w.engine.Log(&w.threads[g], &a, &met)
	for _, m := range met.List[:met.Count] {
		if earlier := w.accesses[m.Earlier.Stack]; m.Order == Unordered {
			if found = true; !w.races(g, a, earlier) || m.Addr != max(a.Addr, earlier.Addr, m.Addr&^(granule-1)) {
				t.Fatalf("%+v does not race with %+v at %#x", a, earlier, m.Addr)
			}
		}
	}
	return found
}

func TestEveryRaceIsTrue(t *testing.T) {
	found := 0
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 1))
		w := newWitness(2 + random.IntN(30))
		w.engine.Open()
		for range 2000 {
			g, addr := random.IntN(len(w.threads)), 0x10000+uintptr(random.IntN(100))+uintptr(random.IntN(2))*granule*buckets
			switch n := random.IntN(1000); {
			case n < 3 && w.engine.IsOpen():
				w.engine.Close()
			case n < 100 && !w.engine.IsOpen():
				w.engine.Open()
			case n < 10:
				w.engine.Forget(0x10000, 0x11000, func(uintptr) bool { return false })
				for _, a := range w.accesses {
					w.freed[a.Stack] = w.freed[a.Stack] || a.Addr < 0x11000
				}
			case n < 15: // the time of a lane runs out
				l := &w.engine.lanes[random.IntN(lanes)]
				l.Store(min(l.Load()&maxTime+maxTime/8, maxTime))
			case n < 800:
				kind := 1 + random.IntN(3)
				w.edge(g, 0x8000+4*uintptr(random.IntN(6)), kind&1 != 0, kind&2 != 0)
			case w.engine.IsOpen():
				if w.access(t, g, Access{Addr: addr, Size: 1 << random.IntN(7), Kind: uint8(random.IntN(4)), Rare: n%4 == 0}) {
					found++
				}
			}
		}
	}
	if found < 1000 {
		t.Errorf("only %d races were found", found)
	}
}

func TestARareAccessOutlastsFrequentOnes(t *testing.T) {
	const reader, writer, others = 0, 1, 20
	w := newWitness(2 + others)
	w.engine.Open()
	w.access(t, writer, Access{Addr: 0x1000, Size: 8, Kind: protocol.Write, Rare: true})
	for i := range 10_000 {
		w.access(t, 2+i%others, Access{Addr: 0x1008 + 8*uintptr(i%5000), Size: 8, Kind: protocol.Write})
		w.edge(2+i%others, 0x8000, true, true)
	}
	if w.edge(reader, 0x8000, true, false); !w.access(t, reader, Access{Addr: 0x1004, Size: 1}) {
		t.Error("the race was missed")
	}
}

func TestAChildFollowsItsParentsPastOnly(t *testing.T) {
	w := newWitness(2)
	w.engine.Open()
	w.access(t, 0, Access{Addr: 0x1000, Size: 8, Kind: protocol.Write})
	w.threads[0].Fork(&w.threads[1])
	w.clocks[1] = maps.Clone(w.clocks[0])
	w.access(t, 0, Access{Addr: 0x2000, Size: 8, Kind: protocol.Write})
	if w.access(t, 1, Access{Addr: 0x1000, Size: 8}) || !w.access(t, 1, Access{Addr: 0x2000, Size: 8}) {
		t.Error("want a race on the second word alone")
	}
}

func TestThreadsUnderOneLockNeverRace(t *testing.T) {
	e := new(Engine)
	e.Open()
	var locks [3]sync.Mutex
	var wg sync.WaitGroup
	for g := range uint64(12) {
		wg.Go(func() {
			var thread Thread
			thread.Enter(e.Window())
			for i := range uintptr(5000) {
				var met Meetings
				lock := i % uintptr(len(locks))
				locks[lock].Lock()
				e.Edge(&thread, 0x8000+8*lock, Acquire)
				e.Log(&thread, &Access{Addr: 0x1000 + 8*lock, Size: 8, Goroutine: g + 1, Kind: protocol.Write, Rare: i%2 == 0}, &met)
				e.Edge(&thread, 0x8000+8*lock, Release)
				locks[lock].Unlock()
				if slices.ContainsFunc(met.List[:met.Count], func(m Meeting) bool { return m.Order == Unordered }) {
					t.Errorf("goroutine %d races: %+v", g, met)
					return
				}
			}
		})
	}
	wg.Wait()
}

func TestAStackIsWholeOrGone(t *testing.T) {
	s, random := new(Stacks), rand.New(rand.NewPCG(1, 1))
	stored := map[Stack][]uint64{}
	for range 3 * ringSize / (MaxWords / 2) {
		words, hash := make([]uint64, 1+random.IntN(MaxWords)), Hash(0)
		for i := range words {
			words[i] = random.Uint64()
			hash = hash.With(words[i])
		}
		if _, ok := s.Find(hash); ok {
			t.Fatal("a new stack was found")
		}
		stack := s.Add(hash, words)
		if again, ok := s.Find(hash); !ok || again != stack {
			t.Fatal("the latest stack was not found")
		}
		stored[stack] = words
	}
	whole := 0
	for stack, want := range stored {
		var words [MaxWords]uint64
		if n := s.Read(stack, &words); n > 0 {
			if whole++; !slices.Equal(words[:n], want) {
				t.Fatalf("stack %d has changed", stack)
			}
		}
	}
	if whole < len(stored)/4 || whole > len(stored)/2 {
		t.Errorf("%d of %d are left; want about a third", whole, len(stored))
	}
}

func TestAKeptStackOutlastsTheRing(t *testing.T) {
	busy, kept := new(Stacks), new(Stacks)
	add := func(word uint64) Stack { return busy.Add(Hash(0).With(word), []uint64{word}) }
	first := add(7)
	name := kept.Keep(busy, first)
	if again := kept.Keep(busy, first); again != name || name == 0 {
		t.Errorf("one stack is kept as %d and %d", name, again)
	}
	for i := range uint64(ringSize) {
		add(8 + i)
	}
	var words [MaxWords]uint64
	if n := kept.Read(name, &words); n != 1 || words[0] != 7 {
		t.Errorf("the kept stack is %v", words[:n])
	}
	if n := kept.Read(kept.Keep(busy, first), &words); n != 0 {
		t.Errorf("a stack that was overwritten is kept as %v", words[:n])
	}
}

func TestMeetIsAsInPortableCode(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	times := []uint64{0, 1, 0xff, 0x100, maxTime - 1, maxTime}
	for range 10000 {
		var o object
		var got [words]uint64
		for i := range lanes {
			theirs := times[random.IntN(len(times))]
			ours := times[random.IntN(len(times))]
			if random.IntN(lanes) > 0 { // or hardly any clock would be known
				ours = min(ours, theirs)
			}
			o[i/4].Or(theirs << (i % 4 * 16))
			got[i/4] |= ours << (i % 4 * 16)
		}
		want, edge := got, Edge(1+random.IntN(3))
		known, wanted := meet(&got, &o, edge), meetPortably(&want, &o, edge)
		if got != want || edge&Release != 0 && known != wanted {
			t.Fatalf("edge %d gives %x and %t, want %x and %t", edge, got, known, want, wanted)
		}
	}
}
