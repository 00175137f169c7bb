package live

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// testHost maps dirty memory from Go's heap, and keeps the races.
type testHost struct {
	mu     sync.Mutex
	mapped map[uintptr][]byte
	races  []Race
	refuse bool
	system System
}

func (h *testHost) Map(size uintptr) uintptr {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.refuse {
		return 0
	}
	memory := slices.Repeat([]byte{0xa5}, int(size))
	h.mapped[uintptr(unsafe.Pointer(&memory[0]))] = memory
	return uintptr(unsafe.Pointer(&memory[0]))
}

func (h *testHost) Unmap(addr, _ uintptr) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.mapped, addr)
}

func (*testHost) Yield() { runtime.Gosched() }

func (h *testHost) Report(_ *Engine, r Race) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.races = append(h.races, r)
}

func newHost(t *testing.T) *testHost {
	h := &testHost{mapped: map[uintptr][]byte{}}
	h.system.Init(h, false)
	t.Cleanup(func() { runtime.KeepAlive(h) })
	return h
}

func (h *testHost) worker(e *Engine, number int) *Worker {
	caches := CachesWithin(uintptr(number%2) << 17) // the smallest, or middling ones
	w, memory := new(Worker), h.Map(caches.Size())
	clear(offheap.Slice[byte](memory, int(caches.Size())))
	w.Init(uint32(number+1), caches, memory)
	w.Attach(e)
	return w
}

// ready returns w, with memory for an event.
func ready(w *Worker) *Worker {
	if !w.Ready() {
		panic("out of memory")
	}
	return w
}

func begin(w *Worker, id int) *Thread {
	t := ready(w).NewThread()
	w.Begin(t, uint64(id), 0)
	return t
}

// access makes one as the runtime does: quickly if it can.
func access(w *Worker, t *Thread, addr, size uint64, kind Kind, context Context) {
	w.Run(t)
	if g := w.Look(addr, size, kind); !g.Repeats() && !w.Stamp(g, addr, size, context) {
		ready(w).Access(addr, size, kind, context)
	}
}

// acquire and release are likewise.
func acquire(w *Worker, t *Thread, addr uint64) {
	if w.Run(t); !w.TryAcquire(addr, 0) {
		ready(w).Acquire(t, addr)
	}
}

func release(w *Worker, t *Thread, addr uint64, how Manner) {
	if w.Run(t); !w.TryRelease(addr, 0, how) {
		ready(w).lockAndRelease(t, addr, how)
	}
}

const base = 0xc0000000 - 3*pageSize // near the edge of a region

// Workers run at once, on memory that real locks guard. Neighbours share words, pages and chains.
func TestThreadsInventNoRace(t *testing.T) {
	for _, racy := range []bool{false, true} {
		h := newHost(t)
		e := h.system.NewEngine()
		guarded := []struct {
			sync.RWMutex
			addr, size uint64
		}{{addr: 0, size: 3}, {addr: 3, size: 5}, {addr: 8, size: 96}, {addr: 104, size: 3 * pageSize}, {addr: 8 * pageSize, size: 2 * pageSize}}
		var wg sync.WaitGroup
		for number := range 4 {
			w, dice := h.worker(e, number), rand.New(rand.NewPCG(uint64(number), 0))
			thread := begin(w, number)
			wg.Go(func() {
				for round := range 30_000 {
					i := dice.IntN(len(guarded))
					g, writers := &guarded[i], base+20*pageSize+16*uint64(i)
					readers := writers + 8
					switch n := dice.IntN(100); {
					case n == 0:
						ready(w).Begin(thread, uint64(round), 0)
					case n < 60:
						g.RLock()
						if !racy || n > 1 {
							acquire(w, thread, writers)
						}
						access(w, thread, base+g.addr, g.size, Read, 1)
						release(w, thread, readers, Merging)
						g.RUnlock()
					case n < 63 && g.size%wordSize == 0:
						g.Lock()
						w.Free(base+g.addr, g.size)
						w.Free(writers, 16)
						g.Unlock()
					default:
						g.Lock()
						acquire(w, thread, writers)
						acquire(w, thread, readers)
						access(w, thread, base+g.addr, 1+dice.Uint64N(g.size), Write, 2)
						release(w, thread, writers, Merging)
						g.Unlock()
					}
				}
			})
		}
		if wg.Wait(); (len(h.races) > 0) != racy || e.Full() {
			t.Errorf("racy %v: %d races; full %v", racy, len(h.races), e.Full())
		}
	}
}

// Two threads reach each page at once, and write a word of it each. A third must then race with both.
func TestThreadsKeepEachOthersStamps(t *testing.T) {
	const pages = 4000
	h := newHost(t)
	e := h.system.NewEngine()
	workers := []*Worker{h.worker(e, 0), h.worker(e, 1)}
	for _, history := range []string{"new", "freed"} {
		var arrived atomic.Int64
		var wg sync.WaitGroup
		for i, w := range workers {
			wg.Go(func() {
				thread := begin(w, i+1)
				for page := range uint64(pages) {
					arrived.Add(1)
					for tries := 0; arrived.Load() < 2*int64(page+1); tries++ {
						h.system.pause(tries)
					}
					access(w, thread, base+page*pageSize+uint64(i)*wordSize, wordSize, Write, 1)
				}
			})
		}
		wg.Wait()
		w := workers[0]
		third := begin(w, 3)
		for page := range uint64(pages) {
			access(w, third, base+page*pageSize, 2*wordSize, Write, 2)
		}
		if len(h.races) != 2*pages {
			t.Errorf("in %s memory, got %d races, want %d", history, len(h.races), 2*pages)
		}
		h.races = nil
		w.Free(base, pages*pageSize)
	}
}

func TestAcquireAllFollowsLiveAndEndedThreads(t *testing.T) {
	for _, threads := range []int{3, 3 * maxSlots} {
		h := newHost(t)
		w := h.worker(h.system.NewEngine(), 0)
		for i := range threads {
			thread := begin(w, i)
			if access(w, thread, base+8*uint64(i), 8, Write, 1); i%3 == 0 {
				w.End(thread)
			}
		}
		last := begin(w, threads)
		w.AcquireAll(last)
		if access(w, last, base, 8*uint64(threads), Write, 1); len(h.races) > 0 {
			t.Errorf("%d threads: %+v", threads, h.races[0])
		}
	}
}

func TestContextsAreSharedAndDescribeTheirStacks(t *testing.T) {
	h := newHost(t)
	e := h.system.NewEngine()
	workers, dice := []*Worker{h.worker(e, 0), h.worker(e, 1)}, rand.New(rand.NewPCG(1, 0))
	known, all := map[[2]uintptr]Context{}, []Context{0}
	for range 100_000 {
		parent, pc := all[dice.IntN(min(len(all), 100))], 0x400000+dice.Uint64N(40)<<dice.IntN(24)
		c, key := ready(workers[dice.IntN(2)]).Child(parent, uintptr(pc), pc), [2]uintptr{uintptr(parent), uintptr(pc)}
		if n := e.Node(c); n.Parent != parent || n.PC != uintptr(pc) || n.Name != pc || known[key] != 0 && known[key] != c {
			t.Fatalf("%#x in %d is %d, was %d, and has %d, %#x", pc, parent, c, known[key], n.Parent, n.PC)
		}
		known[key], all = c, append(all, c)
	}
}

func TestAPathRecallsOnlyItsOwnContextInItsOwnEngine(t *testing.T) {
	h, dice := newHost(t), rand.New(rand.NewPCG(1, 0))
	w := h.worker(h.system.NewEngine(), 1)
	for range 3 {
		w.Attach(h.system.NewEngine())
		known, hits := map[[4]uintptr]Context{}, 0
		for range 50_000 {
			key := [4]uintptr{0x400000 + 5*uintptr(dice.IntN(6)), 0x400000 + 5*uintptr(dice.IntN(6)), uintptr(dice.IntN(3)), 0x400000 + 29*uintptr(dice.IntN(20))}
			path := Path(0).To(key[0]).To(key[1]).With(uint16(key[2]))
			switch got := w.Recall(path, key[3]); {
			case got == 0:
				known[key] = Context(1 + dice.IntN(maxContexts-1))
				w.Remember(path, key[3], known[key])
			case got != known[key]:
				t.Fatalf("%x recalls %d, want %d", key, got, known[key])
			default:
				hits++
			}
		}
		if hits < 25_000 {
			t.Errorf("only %d were recalled", hits)
		}
	}
}

func TestTheCellsAndAnnexesOfAFreePageServeAnotherAndAreEmpty(t *testing.T) {
	h := newHost(t)
	e := h.system.NewEngine()
	w := h.worker(e, 0)
	threads := []*Thread{begin(w, 1), begin(w, 2), begin(w, 3), begin(w, 4)}
	blocks := map[*cell]bool{}
	for addr := uint64(base); addr < base+100*pageSize; addr += pageSize {
		word := addr + addr/pageSize%2*wordSize
		for _, reader := range threads[:3] {
			w.Run(reader)
			ready(w).Access(word, wordSize, Read, 0)
		}
		w.Run(threads[3])
		ready(w).Access(word^wordSize, wordSize, Write, 0) // where the last page had its reads
		p := w.divide(w.region(addr), pageIndex(addr))
		if a := p.annex(w.group); a == nil || *a.cell(wordIndex(word ^ wordSize)) != (cell{}) {
			t.Fatalf("the annex of %#x is %v", addr, a)
		}
		blocks[p.cell(0)], blocks[p.annex(w.group).cell(0)] = true, true
		w.Free(addr, pageSize)
	}
	if len(blocks) != 2 || len(h.races) > 0 {
		t.Errorf("%d blocks, where one page has 2, and races %v", len(blocks), h.races)
	}
}

func TestMemoryIsBoundedAndGivenBack(t *testing.T) {
	const limit = 16 << 20
	h := newHost(t)
	h.system.SetLimit(limit)
	e := h.system.NewEngine()
	w := h.worker(e, 0)
	thread := begin(w, 1)
	for addr := uint64(base); addr < base+4*limit; addr += pageSize {
		access(w, thread, addr, 1, Write, 1)
	}
	if used := h.system.Used(); !e.Full() || used > limit+smallChunk {
		t.Errorf("full %v at %d bytes", e.Full(), used)
	}
	if e.Release(); h.system.Used() != 0 || len(h.mapped) > 1+maxSpare/smallChunk {
		t.Errorf("%d bytes and %d mappings are left", h.system.Used(), len(h.mapped))
	}
	h.refuse = true
	w.Attach(h.system.NewEngine())
	if access(w, begin(w, 1), base, 1<<30, Write, 1); w.Ready() || h.system.NewEngine() != nil {
		t.Error("there is memory that the host did not give")
	}
}
