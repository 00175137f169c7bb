package live

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// The shadow of an address, once made, stays that address's until the engine goes.
// So a thread that is late with a stamp never puts it on other memory.

const (
	wordSize   = 8
	pageSize   = 64 * wordSize
	regionSize = 64 * pageSize

	// An annex serves the processors whose numbers agree modulo lanes.
	lanes = 8
)

// A cell shadows one word. Two stamps, such as a write and a read, are nearly always enough. The flag of the
// first says that the annexes may have more, and that of the second that those may be writes.
type cell [2]place

// A page has the cells of pageSize bytes. An annex has a further cell for each. Goroutines that read the same
// memory leave their stamps in the annexes of their own processors, and so do not fight over cache lines.
type page struct {
	cells   annex
	annexes [lanes]atomic.Uintptr
}

type annex [64]cell

// A region has a page of summaries. While all the words of a page have the same history, as in a buffer
// that is copied or swept, its summary is one cell for them all. Otherwise it is divided.
type region struct {
	pages     [64]atomic.Uintptr // with the bit divided
	chains    [64]atomic.Uintptr
	summaries page
}

const divided = 1

// A branch is the root of the tree that leads to the regions, by 48 bits of the address.
type branch [1 << 9]atomic.Uintptr

// A knownRegion is a worker's note of a region.
type knownRegion struct {
	last   uint64 // its last byte; never 0
	region uintptr
}

//go:nosplit
func pageIndex(addr uint64) uint64 { return addr / pageSize % 64 }

//go:nosplit
func wordIndex(addr uint64) uint64 { return addr / wordSize % 64 }

//go:nosplit
func (w *Worker) knownRegion(addr uint64) *knownRegion {
	return &w.regions[addr/regionSize%uint64(len(w.regions))]
}

// region returns addr's region, which it makes if there is none.
func (w *Worker) region(addr uint64) *region { return w.findRegion(addr, true) }

func (w *Worker) findRegion(addr uint64, create bool) *region {
	k := w.knownRegion(addr)
	if k.last == addr|(regionSize-1) {
		return offheap.At[region](k.region)
	}
	link := &w.Engine().root[addr>>39%uint64(len(branch{}))]
	for shift := 31; shift >= 15; shift -= 8 {
		if link.Load() == 0 && !create {
			return nil
		}
		link = &offheap.At[twig](w.install(link, unsafe.Sizeof(twig{})))[uint8(addr>>shift)]
	}
	if link.Load() == 0 && !create {
		return nil
	}
	*k = knownRegion{addr | (regionSize - 1), w.install(link, unsafe.Sizeof(region{}))}
	return offheap.At[region](k.region)
}

// A twig is a node below the root.
type twig [1 << 8]atomic.Uintptr

// divide gives each word of page i its own cell, and returns those. A thread that is late to do the same undoes others' stamps.
func (w *Worker) divide(r *region, i uint64) *page {
	at := r.pages[i].Load()
	if at&divided != 0 {
		return offheap.At[page](at - divided)
	}
	used := at != 0
	at = w.install(&r.pages[i], unsafe.Sizeof(page{})) &^ divided
	p, summary := offheap.At[page](at), &r.summaries.cells[i]
	if used {
		p.forget(0, 64)
	}
	first, second := summary[0].get(), summary[1].get()
	if first|second != 0 {
		p.cells.fill(first, second)
	}
	for lane := range r.summaries.annexes {
		if from := r.summaries.annex(lane); first&flagBit != 0 && from != nil && from[i] != (cell{}) && w.Ready() {
			offheap.At[annex](w.install(&p.annexes[lane], unsafe.Sizeof(annex{}))).fill(from[i][0].get(), from[i][1].get())
		}
	}
	r.pages[i].Store(at | divided)
	return p
}

func (a *annex) fill(first, second stamp) {
	for i := range a {
		a[i][0].set(first)
		a[i][1].set(second)
	}
}

// unite undoes divide, if all the cells are equal and need no annex.
func (r *region) unite(i uint64, p *page) {
	first, second := p.cells[0][0].get(), p.cells[0][1].get()
	for j := range p.cells {
		if c := &p.cells[j]; c[0].get() != first&^flagBit || c[1].get() != second {
			return
		}
	}
	r.summaries.forget(i, i+1)
	r.summaries.cells[i][0].set(first)
	r.summaries.cells[i][1].set(second)
	r.pages[i].Store(uintptr(unsafe.Pointer(p)))
}

//go:nosplit
func (p *page) annex(lane int) *annex { return offheap.At[annex](p.annexes[lane%lanes].Load()) }

// ownAnnex returns the annex for w's lane. Once the engine has many, a page's lanes share one.
func (w *Worker) ownAnnex(p *page) *annex {
	link, e := &p.annexes[w.lane], w.Engine()
	for lane := range p.annexes {
		if other := p.annexes[lane].Load(); link.Load() == 0 && other != 0 {
			if uintptr(e.annexes.Add(1))*unsafe.Sizeof(annex{}) > e.used/8+1<<20 {
				e.annexes.Add(-1)
				link.CompareAndSwap(0, other)
			}
			break
		}
	}
	return offheap.At[annex](w.install(link, unsafe.Sizeof(annex{})))
}

// forget empties some cells.
func (p *page) forget(from, to uint64) {
	clear(p.cells[from:to])
	for lane := range p.annexes {
		if a := p.annex(lane); a != nil {
			clear(a[from:to])
		}
	}
}

// Free forgets the accesses and objects in a range of whole words: what is put there next is new memory.
// It needs no memory.
func (w *Worker) Free(addr, size uint64) {
	for end := addr + size; addr < end; {
		r, regionEnd := w.findRegion(addr, false), min(end, addr|(regionSize-1)+1)
		for ; r != nil && addr < regionEnd; addr = addr | (pageSize - 1) + 1 {
			i, stop := pageIndex(addr), min(end, addr|(pageSize-1)+1)
			at := r.pages[i].Load()
			if at&divided != 0 && stop-addr < pageSize {
				offheap.At[page](at-divided).forget(wordIndex(addr), wordIndex(stop-1)+1)
			} else if at&divided != 0 {
				r.pages[i].Store(at - divided)
			}
			r.summaries.forget(i, i+1)
			if c := r.chains[i].Load(); c != 0 {
				w.freeObjects(offheap.At[chains](c), addr, stop)
			}
		}
		addr = regionEnd
	}
}
