package experiments

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"sort"

	"github.com/rpt/rpt/detector"
	"github.com/rpt/rpt/internal/linked/encode"
	"github.com/rpt/rpt/internal/trace"
)

// A recipe describes a generated trace. Thread 0 makes only the first access of each race, and never synchronises.
type recipe struct {
	threads  int
	events   uint64 // a multiple of tileEvents
	races    uint64 // spread evenly
	distance uint64 // from a race's first access to its second; at least 1, and below tileEvents/2
}

// A generated trace repeats tiles of so many events, so that a billion take a few megabytes and no disk.
const tileEvents = 1_000_000

// open returns the trace, which engines read and decode as they would a file.
func (r recipe) open() (*trace.Trace, error) {
	file, tiles := new(joinedFile), r.events/tileEvents
	byRaces := map[uint64][]byte{}
	for i := range tiles {
		races := (2*(i+1)*r.races+tiles)/(2*tiles) - (2*i*r.races+tiles)/(2*tiles)
		if byRaces[races] == nil {
			var out bytes.Buffer
			w := trace.NewWriter(&out)
			r.tile(races, w.Event)
			if err := w.Close(r.events); err != nil {
				return nil, err
			}
			byRaces[races] = out.Bytes()
		}
		if i == 0 {
			file.add(byRaces[races])
		} else {
			file.add(byRaces[races][encode.FileHeaderSize:])
		}
	}
	return trace.New(fmt.Sprint("generated, ", r.threads, " threads"), file, file.size)
}

// tile emits tileEvents events. It ends with no mutex held and its racy words freed, so any tile can follow it.
func (r recipe) tile(races uint64, emit func(detector.Event)) {
	w := newWorkload(r.threads - 1)
	span := tileEvents - r.distance - 4*mutexes
	var begun, ended uint64
	start := func(race uint64) uint64 { return (2*race + 1) * span / (2 * races) }
	for i := uint64(0); i < tileEvents; i++ {
		switch {
		case ended < begun && i >= start(ended)+r.distance:
			emit(detector.Event{Kind: detector.Write, Context: racySite, Thread: 1, Addr: racyBase + 8*ended, Size: 8})
			emit(detector.Event{Op: detector.OpFree, Addr: racyBase + 8*ended, Size: 8})
			ended++
			i++
		case begun < races && i >= start(begun):
			emit(detector.Event{Kind: detector.Write, Context: racySite, Thread: 0, Addr: racyBase + 8*begun, Size: 8})
			begun++
		default:
			emit(w.next(tileEvents-i <= mutexes))
		}
	}
}

// The generated program's memory and behaviour.
const (
	mutexes      = 16
	guardedWords = 64      // for each mutex
	privateWords = 4 << 10 // for each worker
	sharedWords  = 8 << 10 // that are only read
	meanBurst    = 50      // events of one worker in a row
	racySite     = 100     // other sites are below it

	mutexBase   = 0x10_0000
	guardedBase = 0x20_0000
	sharedBase  = 0x30_0000
	racyBase    = 0x40_0000
	privateBase = 0x100_0000
)

// A workload is a race-free program, whose workers use private, read-only and guarded memory.
type workload struct {
	random  *rand.Rand
	workers []worker
	running *worker
	held    [mutexes]bool
}

type worker struct {
	id     detector.Thread
	cursor uint64 // in its private words
	mutex  uint64
	left   int // events until it unlocks; 0 if it holds no mutex
}

func newWorkload(workers int) *workload {
	w := &workload{random: rand.New(rand.NewPCG(1, 1)), workers: make([]worker, workers)}
	for i := range w.workers {
		w.workers[i].id = detector.Thread(i + 1)
	}
	w.running = &w.workers[0]
	return w
}

// next returns the next event. When closing, that is an unlock if any mutex is held, and never a lock.
func (w *workload) next(closing bool) detector.Event {
	if w.random.IntN(meanBurst) == 0 {
		w.running = &w.workers[w.random.IntN(len(w.workers))]
	}
	for i := 0; closing && i < len(w.workers); i++ {
		if w.workers[i].left > 0 {
			w.running, w.workers[i].left = &w.workers[i], 1
			break
		}
	}
	t := w.running
	e := detector.Event{Thread: t.id, Size: 8, Context: detector.Context(w.random.IntN(racySite))}
	if w.random.IntN(3) == 0 {
		e.Kind = detector.Write
	}
	switch roll, mutex := w.random.IntN(100), w.random.Uint64N(mutexes); {
	case t.left == 1:
		t.left, w.held[t.mutex] = 0, false
		e.Op, e.Addr = detector.OpUnlock, mutexBase+8*t.mutex
	case t.left > 1:
		t.left--
		e.Addr = guardedBase + 8*(t.mutex*guardedWords+w.random.Uint64N(guardedWords))
	case roll < 2 && !w.held[mutex] && !closing:
		t.mutex, t.left, w.held[mutex] = mutex, 2+w.random.IntN(6), true
		e.Op, e.Addr = detector.OpLock, mutexBase+8*mutex
	case roll < 12:
		e.Kind, e.Addr = detector.Read, sharedBase+8*w.random.Uint64N(sharedWords)
	default:
		t.cursor = (t.cursor + w.random.Uint64N(3)) % privateWords
		e.Addr = privateBase + 8*(uint64(t.id)*privateWords+t.cursor)
	}
	return e
}

// A joinedFile reads as its parts, one after another.
type joinedFile struct {
	parts [][]byte
	ends  []int64
	size  int64
}

func (f *joinedFile) add(part []byte) {
	f.size += int64(len(part))
	f.parts, f.ends = append(f.parts, part), append(f.ends, f.size)
}

func (f *joinedFile) ReadAt(p []byte, at int64) (n int, err error) {
	for i := sort.Search(len(f.ends), func(i int) bool { return f.ends[i] > at }); n < len(p); i++ {
		if i == len(f.parts) {
			return n, io.EOF
		}
		n += copy(p[n:], f.parts[i][int64(len(f.parts[i]))-(f.ends[i]-at-int64(n)):])
	}
	return n, nil
}
