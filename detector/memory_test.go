package detector

import (
	"runtime"
	"testing"
)

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// Engines only estimate their size, so this asks the collector. Each trace grows another part of their state.
func TestEnginesKeepToTheirMemory(t *testing.T) {
	const limit, batch = 2 << 20, 16
	traces := map[string]func(i uint64) Event{
		"words":        func(i uint64) Event { return writeEvent(0, i*wordSize) },
		"sparse words": func(i uint64) Event { return writeEvent(0, i*pageSize) },
		"buffers":      func(i uint64) Event { return Event{Kind: Write, Addr: i * pageSize, Size: pageSize} },
		"readers":      func(i uint64) Event { return Event{Thread: Thread(i % 20), Addr: i / 20 * wordSize, Size: wordSize} },
		"objects":      func(i uint64) Event { return Event{Op: OpRelease, Addr: i * wordSize} },
		"far objects":  func(i uint64) Event { return Event{Op: OpRelease, Addr: i * pageSize} },
		"threads":      func(i uint64) Event { return Event{Op: OpFork, Addr: i + 1} },
		"clocks": func(i uint64) Event {
			return Event{Op: []Op{OpAccess, OpAcquire, OpMerge, OpMerge}[i%4], Thread: Thread(i / 4), Size: 1}
		},
	}
	for name, create := range map[string]func(Options) Engine{"djit": NewDJIT, "fasttrack": NewFastTrack, "pacer": pacerAt(1, Never, 0)} {
		for shape, event := range traces {
			// run returns the engine after n events, or at its first overflow, and how many events it took.
			run := func(n uint64) (engine Engine, index uint64) {
				engine = create(Options{Report: func(uint64, Race) {}, Memory: limit})
				for events := make([]Event, batch); index < n && engine.Stats().Overflows == 0; index += batch {
					for i := range events {
						events[i] = event(index + uint64(i))
					}
					engine.Next(index)
					engine.Process(index, events)
				}
				return engine, index
			}
			_, overflow := run(limit) // each event adds more than a byte
			before := liveHeap()
			fullest, _ := run(overflow - batch)
			if used := liveHeap() - before; used < limit/2 || used > limit*5/4 || fullest.Stats().Overflows != 0 {
				t.Errorf("%s on %s: starts afresh after %d events, at %.2f times its limit", name, shape, overflow, float64(used)/limit)
			}
		}
	}
}

func TestFreedMemoryIsNoLongerCounted(t *testing.T) {
	f, _ := newFastTrack(Limits{})
	var first uintptr
	for round := range uint64(50) {
		f.Access(0, round<<20+3, 3*pageSize, Write, 0)
		f.Fork(0, 1, 0)
		f.Exchange(1, round<<20)
		f.End(1)
		f.Free(round<<20, 1<<20)
		if round == 0 {
			first = f.Memory()
		}
	}
	if f.Memory() != first {
		t.Errorf("the state grew from %d to %d bytes", first, f.Memory())
	}
}
