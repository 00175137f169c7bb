package live

import (
	"sync"
	"sync/atomic"
	"testing"
)

// One thread reads a range again and again, while another reads only its first word. The rest is the first's to write.
func TestARangeSpreadsNoOtherThreadsStamp(t *testing.T) {
	h := newHost(t)
	e := h.system.NewEngine()
	var page atomic.Uint64
	var wg sync.WaitGroup
	const pages = 100_000
	other := h.worker(e, 1)
	reader := begin(other, 2)
	wg.Go(func() {
		for at := page.Load(); at < pages; at = page.Load() {
			access(other, reader, base+at*pageSize, wordSize, Read, 1)
		}
	})
	w := h.worker(e, 0)
	owner := begin(w, 1)
	w.Run(owner)
	for at := range uint64(pages) {
		page.Store(at)
		for range 2 {
			ready(w).Access(base+at*pageSize, 4*wordSize, Read, 2)
			release(w, owner, base-pageSize, Merging)
		}
		ready(w).Access(base+at*pageSize+wordSize, 3*wordSize, Write, 3)
	}
	page.Store(pages)
	if wg.Wait(); len(h.races) > 0 {
		t.Errorf("%d races, such as %+v", len(h.races), h.races[0])
	}
	if own, theirs := 1<<epochShift|maskBits, 2<<epochShift|maskBits; leadsTo(history{}, own, history{own, theirs}) {
		t.Error("another's stamp is taken for the effect of an access")
	}
}

// Whichever processors run a thread, four fields of a word each keep their stamp, and need no annex.
func TestSmallFieldsShareASpill(t *testing.T) {
	h := newHost(t)
	e := h.system.NewEngine()
	workers := []*Worker{h.worker(e, 0), h.worker(e, 1), h.worker(e, 2)}
	w, spills := workers[0], map[*cell]bool{}
	writer, reader := begin(w, 1), begin(w, 2)
	for addr := uint64(base); addr < base+20*pageSize; addr += pageSize {
		h.races = nil
		for i := range uint64(12) {
			access(workers[(i+1)%3], writer, addr+i%4*2, 2, Write, Context(1+i%4))
			release(w, writer, base-pageSize, Merging)
		}
		p := w.divide(w.region(addr), pageIndex(addr))
		for _, w := range workers {
			if p.annex(w.group) != nil {
				t.Fatalf("%#x has an annex", addr)
			}
		}
		spills[p.spill(0)] = true
		access(w, reader, addr, wordSize, Read, 5)
		var seen uint
		for _, r := range h.races {
			seen |= 1 << r.Previous.Context
		}
		if seen != 0b11110 {
			t.Fatalf("%#x has the races %+v", addr, h.races)
		}
		w.Free(addr, pageSize)
	}
	if len(spills) > 2 { // it and the page's extras are of one size
		t.Errorf("%d spills were made", len(spills))
	}
}

func TestAFreeWordForgetsItsSpillAndItsNeighbourDoesNot(t *testing.T) {
	h := newHost(t)
	w := h.worker(h.system.NewEngine(), 0)
	first, second := begin(w, 1), begin(w, 2)
	for i := range uint64(8) {
		access(w, first, base+2*i, 2, Write, Context(1+i))
	}
	w.Free(base, wordSize)
	for i := range uint64(3) {
		access(w, second, base+i, 1, Write, Context(10+i))
	}
	if access(w, second, base, wordSize, Write, 20); len(h.races) > 0 {
		t.Fatalf("new memory has the races %+v", h.races)
	}
	if access(w, second, base+wordSize, wordSize, Write, 21); len(h.races) != 4 {
		t.Errorf("its neighbour has the races %+v", h.races)
	}
}

// Two threads reach each page at once, and write the same word of it.
func TestThreadsThatTakeTurnsMissNoRace(t *testing.T) {
	const pages = 4000
	h := newHost(t)
	e := h.system.NewEngine()
	var arrived atomic.Int64
	var wg sync.WaitGroup
	for i := range 2 {
		w := h.worker(e, i)
		wg.Go(func() {
			w.Run(begin(w, i+1))
			for page := range uint64(pages) {
				arrived.Add(1)
				for tries := 0; arrived.Load() < 2*int64(page+1); tries++ {
					h.system.pause(tries)
				}
				ready(w).AccessInTurn(base+page*pageSize, wordSize, Write, 1)
			}
		})
	}
	if wg.Wait(); len(h.races) != pages {
		t.Errorf("got %d races, want %d", len(h.races), pages)
	}
}
