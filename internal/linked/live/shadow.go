package live

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// The shadow of an address stays that address's until the engine goes, so a thread that is late with a stamp never puts it
// on other memory. Only when a whole page is freed, so that no thread can be accessing it, do its annexes and spills go to others.

const (
	wordSize   = 8
	pageSize   = 64 * wordSize
	regionSize = 64 * pageSize

	// Processors whose numbers agree modulo this are a group, and share an annex.
	groups = 8
)

// A cell shadows one word. Two stamps, such as a write and a read, are nearly always enough.
type cell [2]place

// A page has the cells of pageSize bytes. A word that needs more has them for one of two reasons. Goroutines that read it at
// once leave their stamps in the annexes of their own processors, and so do not fight over cache lines. And the stamps of
// its several small fields go on in a spill, so that the next access has one place to look, whichever processor makes it.
type page struct {
	cells   annex
	annexes [groups]atomic.Uintptr
	spills  [64 / spillWords]atomic.Uintptr
}

// An annex has a further cell for each word of a page, and a spill for each of a few words.
type (
	annex [64]cell
	spill [spillWords]cell
)

const spillWords = 8

// A region has a page of summaries. While all the words of a page have the same history, as in a buffer
// that is copied or swept, its summary is one cell for them all. Otherwise it is divided.
type region struct {
	pages     [64]atomic.Uintptr // with the bits divided and dividing
	chains    [64]atomic.Uintptr
	summaries page
}

const (
	divided  = 1
	dividing = 2 // a thread is filling the cells
)

// A branch is the root of the tree that leads to the regions, by 48 bits of the address.
type branch [1 << 9]atomic.Uintptr

// A knownRegion is a worker's note of a region.
type knownRegion struct {
	last   uint64 // its last byte; never 0
	region uintptr
}

// The parts of the shadow are found by arithmetic. Indexing would first test the
// pointer for nil by reading through it, and so fetch a cache line for nothing.

//go:nosplit
func (a *annex) cell(i uint64) *cell {
	return offheap.At[cell](uintptr(unsafe.Pointer(a)) + uintptr(i)*unsafe.Sizeof(cell{}))
}

//go:nosplit
func (p *page) cell(i uint64) *cell { return (*annex)(unsafe.Pointer(p)).cell(i) }

//go:nosplit
func (p *page) annex(group uint32) *annex {
	link := uintptr(unsafe.Pointer(p)) + unsafe.Offsetof(p.annexes) + uintptr(group)*unsafe.Sizeof(p.annexes[0])
	return offheap.At[annex](offheap.At[atomic.Uintptr](link).Load())
}

//go:nosplit
func (p *page) spillLink(i uint64) *atomic.Uintptr {
	return offheap.At[atomic.Uintptr](uintptr(unsafe.Pointer(p)) + unsafe.Offsetof(p.spills) + uintptr(i/spillWords)*unsafe.Sizeof(p.spills[0]))
}

// spill returns the cell that word i has in a spill, or nil.
//
//go:nosplit
func (p *page) spill(i uint64) *cell {
	at := p.spillLink(i).Load()
	if at == 0 {
		return nil
	}
	return offheap.At[cell](at + uintptr(i%spillWords)*unsafe.Sizeof(cell{}))
}

//go:nosplit
func (r *region) page(i uint64) *atomic.Uintptr {
	return offheap.At[atomic.Uintptr](uintptr(unsafe.Pointer(r)) + uintptr(i)*unsafe.Sizeof(r.pages[0]))
}

func (r *region) chainsOf(i uint64) *atomic.Uintptr { return r.page(uint64(len(r.pages)) + i) }

//go:nosplit
func (r *region) summary() *page {
	return offheap.At[page](uintptr(unsafe.Pointer(r)) + unsafe.Offsetof(r.summaries))
}

//go:nosplit
func pageIndex(addr uint64) uint64 { return addr / pageSize % 64 }

//go:nosplit
func wordIndex(addr uint64) uint64 { return addr / wordSize % 64 }

//go:nosplit
func (w *Worker) knownRegion(addr uint64) *knownRegion {
	return offheap.At[knownRegion](w.regions + uintptr(addr/regionSize)&w.regionMask*unsafe.Sizeof(knownRegion{}))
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

// divide gives each word of page i its own cell, and returns those.
// Only one thread may do it: a second would wipe the stamps that the first goes on to make.
func (w *Worker) divide(r *region, i uint64) *page {
	var at uintptr
	for tries := 0; ; tries++ {
		if at = r.page(i).Load(); at&divided != 0 {
			return offheap.At[page](at - divided)
		} else if at&dividing == 0 && r.page(i).CompareAndSwap(at, at|dividing) {
			break
		}
		w.Engine().sys().pause(tries)
	}
	if at == 0 {
		at = w.alloc(unsafe.Sizeof(page{}))
	} else {
		offheap.At[page](at).forget(0, 64)
	}
	p, summary := offheap.At[page](at), &r.summaries.cells[i]
	first, second := summary[0].get(), summary[1].get()
	if first|second != 0 {
		p.cells.fill(first, second)
	}
	for group := range uint32(groups) {
		if from := r.summaries.annex(group); first&annexedBit != 0 && from != nil && from[i] != (cell{}) && w.Ready() {
			w.installAnnex(&p.annexes[group]).fill(from[i][0].get(), from[i][1].get())
		}
	}
	r.page(i).Store(at | divided)
	return p
}

func (a *annex) fill(first, second stamp) {
	for i := range a {
		a[i][0].set(first)
		a[i][1].set(second)
	}
}

// unite undoes divide, if all the cells are equal and need no others.
func (r *region) unite(i uint64, p *page) {
	first, second := p.cells[0][0].get(), p.cells[0][1].get()
	for j := range p.cells {
		if c := &p.cells[j]; c[0].get() != first&^flagBits || c[1].get() != second {
			return
		}
	}
	r.summaries.forget(i, i+1)
	r.summaries.cells[i][0].set(first)
	r.summaries.cells[i][1].set(second)
	r.page(i).Store(uintptr(unsafe.Pointer(p)))
}

// forget empties some cells.
func (p *page) forget(from, to uint64) {
	(*annex)(unsafe.Pointer(p)).forget(from, to)
	for group := range uint32(groups) {
		if a := p.annex(group); a != nil {
			a.forget(from, to)
		}
	}
	for i := from; i < to; i = i | (spillWords - 1) + 1 {
		if c := p.spill(i); c != nil {
			clear(offheap.Slice[cell](uintptr(unsafe.Pointer(c)), int(min(to, i|(spillWords-1)+1)-i)))
		}
	}
}

func (a *annex) forget(from, to uint64) {
	clear(offheap.Slice[cell](uintptr(unsafe.Pointer(a.cell(from))), int(to-from)))
}

// Free forgets the accesses and objects in a range of whole words: what is put there next is new memory.
// It needs no memory.
func (w *Worker) Free(addr, size uint64) {
	for end := addr + size; addr < end; {
		r, regionEnd := w.findRegion(addr, false), min(end, addr|(regionSize-1)+1)
		for ; r != nil && addr < regionEnd; addr = addr | (pageSize - 1) + 1 {
			i, stop := pageIndex(addr), min(end, addr|(pageSize-1)+1)
			at := r.page(i).Load()
			if ahead := r.page((i + 2) % 64).Load(); ahead&divided != 0 { // a sweep goes upwards, through memory that is cold
				prefetch(ahead-divided+unsafe.Offsetof(page{}.annexes), unsafe.Sizeof(page{})-unsafe.Offsetof(page{}.annexes))
			}
			if at&divided != 0 && stop-addr < pageSize {
				offheap.At[page](at-divided).forget(wordIndex(addr), wordIndex(stop-1)+1)
			} else if at&divided != 0 {
				r.page(i).Store(at - divided)
				w.dropAnnexes(offheap.At[page](at - divided))
				w.dropSpills(offheap.At[page](at - divided))
			}
			r.summary().forget(i, i+1)
			if c := r.chainsOf(i).Load(); c != 0 {
				w.freeObjects(offheap.At[chains](c), addr, stop)
			}
		}
		addr = regionEnd
	}
}
