package live

import (
	"math/rand/v2"
	"testing"

	"github.com/rpt/rpt/detector"
)

// A shape says what a random trace is made of.
type shape struct {
	threads, events int
	sizes           []uint64
	kinds           []Kind
}

// trace returns random events on nine pages. An access's context is its index plus one.
func (s shape) trace(seed uint64) (events []detector.Event) {
	dice, running, next := rand.New(rand.NewPCG(seed, 0)), make([]detector.Thread, s.threads), detector.Thread(s.threads)
	for i := range running {
		running[i] = detector.Thread(i)
	}
	for len(events) < s.events {
		e := detector.Event{Thread: running[dice.IntN(s.threads)], Addr: base + 8*pageSize + 8*dice.Uint64N(2)}
		switch n := dice.IntN(100); {
		case n < 30:
			e.Op = detector.OpAcquire
		case n < 58:
			e.Op = detector.OpMerge
		case n < 62:
			e.Op = detector.OpRelease
		case n < 68:
			e.Op = detector.OpExchange
		case n < 71:
			i := dice.IntN(s.threads)
			if running[i] == e.Thread {
				continue
			}
			events = append(events, detector.Event{Op: detector.OpEnd, Thread: running[i]})
			e.Op, e.Addr, running[i] = detector.OpFork, uint64(next), next
			next++
		case n < 73:
			e.Op, e.Addr, e.Size = detector.OpFree, base+dice.Uint64N(9)*pageSize, pageSize
		default:
			e.Size, e.Kind, e.Context = s.sizes[dice.IntN(len(s.sizes))], detector.Kind(s.kinds[dice.IntN(len(s.kinds))]), detector.Context(len(events)+1)
			e.Addr = base + dice.Uint64N(4)*pageSize + dice.Uint64N(24)/e.Size*e.Size
		}
		events = append(events, e)
	}
	return events
}

// play gives each event to a new engine through one of the workers, and returns the races.
func (h *testHost) play(workers []*Worker, events []detector.Event, seed uint64) []Race {
	engine, dice := h.system.NewEngine(), rand.New(rand.NewPCG(seed, 1))
	defer engine.Release()
	for _, w := range workers {
		w.Attach(engine)
	}
	h.races = nil
	threads := map[detector.Thread]*Thread{}
	var spare *Thread // the runtime uses an ended goroutine's again
	for _, e := range events {
		w := workers[dice.IntN(len(workers))]
		thread := func(id detector.Thread) *Thread {
			if threads[id] == nil && spare != nil {
				threads[id], spare = spare, nil
				w.Begin(threads[id], uint64(id), 0)
			} else if threads[id] == nil {
				threads[id] = begin(w, int(id))
			}
			return threads[id]
		}
		switch t := thread(e.Thread); e.Op {
		case detector.OpAccess:
			access(w, t, e.Addr, e.Size, Kind(e.Kind), Context(e.Context))
		case detector.OpAcquire:
			acquire(w, t, e.Addr)
		case detector.OpMerge:
			release(w, t, e.Addr, Merging)
		case detector.OpRelease:
			release(w, t, e.Addr, Replacing)
		case detector.OpExchange:
			release(w, t, e.Addr, Exchanging)
		case detector.OpFork:
			w.Fork(t, thread(detector.Thread(e.Addr)))
		case detector.OpEnd:
			w.End(t)
			spare = t
		case detector.OpFree:
			w.Free(e.Addr, e.Size)
		}
	}
	return h.races
}

// firstRaces returns the indexes of the events that the reference finds to be the first to race on some word.
// FastTrack promises no others.
func firstRaces(events []detector.Event) map[int]bool {
	first, raced := map[int]bool{}, map[uint64]bool{}
	reference := detector.NewFastTrack(detector.Options{Report: func(index uint64, r detector.Race) {
		if word := r.Addr / wordSize; !raced[word] {
			first[int(index)], raced[word] = true, true
		}
	}})
	for i, e := range events {
		reference.Process(uint64(i), events[i:i+1])
		for word := e.Addr / wordSize; e.Op == detector.OpFree && word < (e.Addr+e.Size)/wordSize; word++ {
			delete(raced, word)
		}
	}
	return first
}

// racyWords returns the numbers of the words on which two accesses race. The reference sees no other access,
// so it is exact even where the word has had races before.
func racyWords(events []detector.Event, earlier, later int) map[uint64]bool {
	words := map[uint64]bool{}
	reference := detector.NewFastTrack(detector.Options{Report: func(_ uint64, r detector.Race) { words[r.Addr/wordSize] = true }})
	for i := earlier; i <= later; i++ {
		if i == earlier || i == later || events[i].Op != detector.OpAccess {
			reference.Process(uint64(i), events[i:i+1])
		}
	}
	return words
}

func TestAgreesWithTheReference(t *testing.T) {
	h := newHost(t)
	e := h.system.NewEngine()
	workers := []*Worker{h.worker(e, 0), h.worker(e, 1), h.worker(e, 2)}
	for name, c := range map[string]struct {
		shape
		seeds uint64
		least float64 // of the races, to be found: a word has room for only so many stamps, and a clock for so many threads
	}{
		"words and ranges":        {shape{2, 300, []uint64{8, 24, pageSize, 3 * pageSize}, []Kind{Read, Read, Write}}, 200, 1},
		"many readers":            {shape{6, 300, []uint64{8, pageSize}, []Kind{Read, Read, Read, Read, Read, Read, Write}}, 200, 0.98},
		"bytes and atomics":       {shape{3, 300, []uint64{1, 2, 3, 4, 8, 700}, []Kind{Read, Write, Atomic, Atomic | Write}}, 200, 0.98},
		"more threads than slots": {shape{2 * maxSlots, 3000, []uint64{1}, []Kind{Read, Write}}, 10, 0.95},
	} {
		var races, finds float64
		for seed := range c.seeds {
			events := c.trace(seed)
			found, pairs := map[int]bool{}, map[[2]int]map[uint64]bool{}
			for _, r := range h.play(workers, events, seed) {
				i, j := int(r.Previous.Context)-1, int(r.Current.Context)-1
				if pairs[[2]int{i, j}] == nil {
					pairs[[2]int{i, j}] = racyWords(events, i, j)
				}
				if !pairs[[2]int{i, j}][r.Addr/wordSize] || !describes(r.Previous, r.Addr, events[i]) || !describes(r.Current, r.Addr, events[j]) {
					t.Fatalf("%s, seed %d: %+v is no race of %+v with %+v", name, seed, r, events[j], events[i])
				}
				found[j] = true
			}
			for index := range firstRaces(events) {
				if races++; found[index] {
					finds++
				}
			}
		}
		t.Logf("%s: found %v of %v races", name, finds, races)
		if races < 300 || finds < c.least*races {
			t.Errorf("%s: want at least 300 races, and a share of %v found", name, c.least)
		}
	}
}

func describes(a Access, addr uint64, e detector.Event) bool {
	return a.Thread == uint64(e.Thread) && a.Kind == Kind(e.Kind) && e.Addr <= addr && addr < e.Addr+e.Size
}
