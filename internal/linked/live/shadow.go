package live

import (
	"sync/atomic"
	"unsafe"

	"github.com/rpt/rpt/internal/linked/offheap"
)

// The shadow of an address stays that address's, so a thread that is late with a stamp never puts it on other
// memory. Only when a whole page is freed, so that no thread can be accessing it, do its cells and extras go to others.

const (
	wordSize   = 8
	pageSize   = 64 * wordSize
	regionSize = 64 * pageSize

	// Processors whose numbers agree modulo this are a group, and share an annex.
	groups = 8
)

// A cell shadows one word. Two stamps, such as a write and a read, are nearly always enough.
type cell [2]place

// A page stands for pageSize bytes. While all its words have the same history, as in a buffer
// that is copied or swept, one cell of its region's summary serves them all. Otherwise it is divided.
type page struct {
	cells  atomic.Uintptr // of an annex, with the bits divided and dividing; it keeps that until it is freed
	extras atomic.Uintptr
}

const (
	divided  = 1
	dividing = 2 // a thread is filling the cells
)

// An annex has a cell for each word of a page.
type annex [64]cell

// A region has the pages of regionSize bytes.
type region struct {
	pages     [64]page
	chains    [64]atomic.Uintptr
	summaries annex
	summary   page // whose words are the others
}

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
func (p *page) isDivided() bool { return p.cells.Load()&divided != 0 }

// cell is for a page that has been divided.
//
//go:nosplit
func (p *page) cell(i uint64) *cell {
	return offheap.At[cell](p.cells.Load()&^(divided|dividing) + uintptr(i)*unsafe.Sizeof(cell{}))
}

//go:nosplit
func (r *region) page(i uint64) *page {
	return offheap.At[page](uintptr(unsafe.Pointer(r)) + uintptr(i)*unsafe.Sizeof(page{}))
}

//go:nosplit
func (r *region) summaryOf(i uint64) *cell {
	return offheap.At[annex](uintptr(unsafe.Pointer(r)) + unsafe.Offsetof(r.summaries)).cell(i)
}

func (r *region) chainsOf(i uint64) *atomic.Uintptr {
	return offheap.At[atomic.Uintptr](uintptr(unsafe.Pointer(r)) + unsafe.Offsetof(r.chains) + uintptr(i)*unsafe.Sizeof(r.chains[0]))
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
	if link.Load() == 0 {
		if !create {
			return nil
		}
		r := offheap.At[region](w.alloc(unsafe.Sizeof(region{})))
		r.summary.cells.Store(uintptr(unsafe.Pointer(&r.summaries)))
		link.CompareAndSwap(0, uintptr(unsafe.Pointer(r)))
	}
	*k = knownRegion{addr | (regionSize - 1), link.Load()}
	return offheap.At[region](k.region)
}

// A twig is a node below the root.
type twig [1 << 8]atomic.Uintptr

// divide gives each word of page i its own cell, and returns the page.
// Only one thread may do it: a second would wipe the stamps that the first goes on to make.
func (w *Worker) divide(r *region, i uint64) *page {
	p, at := r.page(i), uintptr(0)
	for tries := 0; ; tries++ {
		if at = p.cells.Load(); at&divided != 0 {
			return p
		} else if at&dividing == 0 && p.cells.CompareAndSwap(at, at|dividing) {
			break
		}
		w.Engine().sys().pause(tries)
	}
	if at == 0 {
		at = w.Take(unsafe.Sizeof(annex{}))
	} else {
		p.forget(0, 64)
	}
	first, second := r.summaries[i][0].get(), r.summaries[i][1].get()
	if first|second != 0 {
		offheap.At[annex](at).fill(first, second)
	}
	for group := uint32(0); group < groups && first&annexedBit != 0; group++ {
		if from := r.summary.annex(group); from != nil && from[i] != (cell{}) && w.Ready() {
			w.installAnnex(p, group).fill(from[i][0].get(), from[i][1].get())
		}
	}
	p.cells.Store(at | divided)
	return p
}

func (a *annex) fill(first, second stamp) {
	for i := range a {
		a[i][0].set(first)
		a[i][1].set(second)
	}
}

// unite undoes divide, if all the cells are equal and need no others.
func (r *region) unite(i uint64) {
	cells := (*annex)(unsafe.Pointer(r.page(i).cell(0)))
	first, second := cells[0][0].get(), cells[0][1].get()
	for j := range cells {
		if c := &cells[j]; c[0].get() != first&^flagBits || c[1].get() != second {
			return
		}
	}
	r.forgetSummary(i)
	r.summaries[i][0].set(first)
	r.summaries[i][1].set(second)
	r.page(i).cells.Store(uintptr(unsafe.Pointer(cells)))
}

func (r *region) forgetSummary(i uint64) {
	r.summaries[i][0].set(0)
	r.summaries[i][1].set(0)
	if x := r.summary.more(); x != nil {
		x.forget(i, i+1)
	}
}

// forget empties some cells.
func (p *page) forget(from, to uint64) {
	(*annex)(unsafe.Pointer(p.cell(0))).forget(from, to)
	if x := p.more(); x != nil {
		x.forget(from, to)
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
			if p := r.page(i); p.isDivided() && stop-addr < pageSize {
				p.forget(wordIndex(addr), wordIndex(stop-1)+1)
			} else if cells := p.cells.Load() &^ divided; cells != 0 && stop-addr == pageSize {
				p.cells.Store(0)
				w.Put(cells, unsafe.Sizeof(annex{}))
				w.dropExtras(p)
			}
			r.forgetSummary(i)
			if c := r.chainsOf(i).Load(); c != 0 {
				w.freeObjects(offheap.At[chains](c), addr, stop)
			}
		}
		addr = regionEnd
	}
}
